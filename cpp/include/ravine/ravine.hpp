#pragma once

#include "ravine/analysis.hpp"
#include "ravine/config.hpp"
#include "ravine/errors.hpp"
#include "ravine/kernels.hpp"
#include "ravine/least_squares.hpp"
#include "ravine/minimax.hpp"
#include "ravine/minimize.hpp"
#include "ravine/residual_norm.hpp"
#include "ravine/sphere.hpp"
#include "ravine/stiefel.hpp"
#include "ravine/sum.hpp"

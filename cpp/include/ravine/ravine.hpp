#pragma once

#include "ravine/config.hpp"
#include "ravine/errors.hpp"
#include "ravine/kernels.hpp"
#include "ravine/minimize.hpp"
#include "ravine/residual_norm.hpp"
#include "ravine/sphere.hpp"

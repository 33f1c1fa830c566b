#pragma once

// When a matrix is made dense, and when it is factorised in place of being multiplied with.

#include <cstdint>
#include <memory>
#include <optional>

#include "linalg/factor/factorization.hpp"

namespace ravine {

/// The cheapest factorisation, when each is to serve that many right-hand sides. Null if conjugate
/// gradients are cheaper, or if none is affordable.
std::unique_ptr<Factorization> choose_factorization(const Operators& matrices, Index n,
                                                    Index columns, const Poll& poll);

/// The Factorization::Cost beyond which none is begun unasked: about a minute's work.
constexpr double affordable_cost = 1e11;

/// A factorisation of a sum of stored matrices, or null if it would cost more than that, or not fit
/// in memory.
std::unique_ptr<Factorization> factorization_within(const Operators& matrices, Index n, double cost,
                                                    const Poll& poll,
                                                    const Resources& resources = {});

/// What it costs to learn the cost of a factorisation.
double analysis_cost(const Operators& matrices, Index n);

/// Whether a few steps cross the matrix's graph, and it has many cycles. Its factor then mostly
/// fills in, and learning so costs several times the analysis_cost(). It takes a pass.
bool is_small_world(const Operator& matrix);

/// Whether a solver may hold a dense copy of the matrix, if memory allows.
bool may_be_dense(const Operator& matrix);
/// Whether a few dense combinations of the matrices are affordable.
bool may_be_dense(const Operators& matrices, Index n);

/// The products after which an eigendecomposition would have been the cheaper way; nothing if the
/// matrix should not be made dense.
std::optional<std::int64_t> products_worth_a_decomposition(const Operator& matrix);

/// The same for the singular values of a matrix whose product reads that many entries, in steps of
/// a bidiagonalisation.
std::optional<Index> steps_worth_singular_values(Index rows, Index columns, double entries);

/// Whether an eigendecomposition is worth its time and memory where a proof was asked for.
bool may_decompose_for_proof(const Operator& matrix);

}  // namespace ravine

// Formulas that only move elements, as a copy or a join does. The host writes their inputs straight
// to the target, one over another.
#pragma once

#include <type_traits>

#include "../abi/api.hpp"
#include "../expr/maps.hpp"
#include "../expr/operations.hpp"
#include "../kernels/formula.hpp"

namespace fusemat::detail {

/// `A` where the `Maps` lead inside its source, and `B` elsewhere.
template <class T, class Maps, class A, class B>
using Overlay = Apply<ops::select_op, Source<T, Step::position, Maps>, A, B>;

/// Whether the formula's inputs are inside their sources just where the `Maps` are.
template <class Formula, class Maps>
inline constexpr bool fills = false;
template <class T, class Maps>
inline constexpr bool fills<Source<T, Step::mapped_input, Maps>, Maps> = true;
template <class T, class Own, class A, class B, class Maps>
inline constexpr bool fills<Overlay<T, Own, A, B>, Maps> =
    std::is_same_v<Own, typename Maps::template Then<maps::Window>>&& fills<A, Own>&& fills<B, Own>;

template <class Formula>
inline constexpr Layers layers_of = Layers::none;
template <class T, Step::Kind kind, class Maps>
inline constexpr Layers layers_of<Source<T, kind, Maps>> = Layers::on_last;
template <class T, class Maps, class A, class B>
inline constexpr Layers layers_of<Overlay<T, Maps, A, B>> =
    fills<Overlay<T, Maps, A, B>, maps::List<>>     ? Layers::side_by_side
    : fills<A, Maps>&& layers_of<B> != Layers::none ? Layers::on_last
                                                    : Layers::none;

}  // namespace fusemat::detail

#pragma once

#include <span>
#include <vector>

#include "covey/core/association/pairs.h"

namespace covey {

/// Lets tracks that share measurements each keep more to their own.
///
/// Two close tracks that each may have caused either of two measurements both end up between them,
/// and stay there. But targets have no names, so nothing is lost if one track takes more of the
/// first and the other more of the second (as in Williams's variational multi-Bernoulli filter,
/// 2015). This raises the probabilities to `power`, and scales them by Sinkhorn's iteration until
/// each track is as likely detected, and each measurement as likely taken, as before.
///
/// The returned weights refer to `storage`, or to the given ones where nothing is shared.
std::vector<AssociationWeights> sharpened(std::span<const AssociationWeights> associations,
                                          std::size_t measurements, double power,
                                          std::vector<Pair>& storage);

}  // namespace covey

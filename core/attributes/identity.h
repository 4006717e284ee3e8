#pragma once

#include <span>
#include <string>
#include <string_view>

#include "covey/core/attributes/attribute_model.h"

namespace covey {

struct IdentityOptions {
  /// The probability that a measurement has a wrong name. Addresses come with a checksum.
  double garbled = 1e-4;
  /// That of any one name, for a target of which nothing is known, or a garbled measurement.
  double any_name = 1e-6;
  /// What a track always leaves to other names, so that a few measurements can correct it.
  double least_doubt = 1e-10;
  /// That of a name for a track which had it, once a report of it in its gate has gone to another.
  /// Tracks are taken as independent, but two targets of one name are hardly ever neighbours.
  double shared_by_neighbours = 1e-3;
};

/// For the kinds besides "identity": codes such as a squawk, which are few, and which change.
inline constexpr IdentityOptions kCodes{
    .garbled = 1e-2, .any_name = 1.0 / 4096, .least_doubt = 1e-4};

/// One kind of identity. A target of the true name m gives the name n with the probability
///
///     (1 - e) [n = m] + e g
///
/// where e is that of garbling and g that of any one name. So a name is strong evidence and no key:
/// two targets may share one, and a garbled one costs a track the factor e. This model is our own.
class IdentityModel final : public AttributeModel {
 public:
  IdentityModel(std::uint32_t kind, std::span<const std::string> names, bool are_reports = false)
      : kind_(kind),
        names_(names),
        is_exclusive_(kind == 0 && are_reports),
        options_(kind == 0 ? IdentityOptions{} : kCodes) {}

  [[nodiscard]] double likelihood_ratio(const TrackAttributes& track,
                                        MeasurementIndex j) const override;
  void update(TrackAttributes& track, const AssociationWeights& outcomes,
              double detection) const override;

 private:
  std::uint32_t kind_;
  std::span<const std::string> names_;
  bool is_exclusive_;
  IdentityOptions options_;
};

/// Scales its candidates for "identity" down, until they have at most `probability` together. A
/// name that several measurements have put beyond doubt stays.
void limit_candidates(TrackAttributes& track, double probability);

/// Its name of that kind, if one is more likely than not. Otherwise it is empty.
std::string_view name_of(const TrackAttributes& track, std::uint32_t kind = 0);

}  // namespace covey

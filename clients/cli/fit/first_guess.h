#pragma once

#include "covey/cli/fit/fit.h"

namespace covey::cli {

/// From how plots line up in threes. It errs towards noise and agility, under which tracks form.
Fit first_guess(const Sample& sample);

/// That, and others around it. Among clutter, plots line up by chance at any speed.
std::vector<Fit> first_guesses(const Sample& sample);

}  // namespace covey::cli

#include "covey/core/metrics/sample.h"

#include <cmath>
#include <vector>

#include <gtest/gtest.h>

namespace covey {
namespace {

TEST(Sample, GivesStudentsIntervalEvenFarFromZero) {
  Sample sample;
  for (const double value : {1, 2, 3, 4, 5}) {
    sample.add(1e9 + value);
  }
  EXPECT_EQ(sample.mean(), 1e9 + 3);
  EXPECT_DOUBLE_EQ(sample.deviation(), std::sqrt(2.5));
  EXPECT_NEAR(sample.margin(), 2.776445 * std::sqrt(2.5 / 5), 1e-6);  // t at 4 degrees of freedom
}

TEST(Sample, ClaimsNoSpreadForOneValue) {
  Sample sample;
  sample.add(7);
  EXPECT_TRUE(std::isnan(sample.deviation()));
  EXPECT_TRUE(std::isnan(sample.margin()));
}

TEST(BatchMeans, SeeOnlyWhatChangesBetweenTenStretches) {
  std::vector<double> series;
  for (int batch = 1; batch <= 10; ++batch) {
    series.insert(series.end(), {batch - 50.0, batch + 50.0});
  }
  EXPECT_NEAR(batch_means(series).margin(), 2.262157 * std::sqrt(82.5 / 9 / 10), 1e-6);
  EXPECT_NEAR(batch_means(std::vector{1.0, 3.0}).margin(), 12.706205, 1e-6);
  EXPECT_EQ(batch_means({}).size(), 0);
}

}  // namespace
}  // namespace covey

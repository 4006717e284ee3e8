#include <gmock/gmock.h>

#include "programs.h"

namespace covey::test {
namespace {

using testing::HasSubstr;

TEST(PlotCommand, PlacesScansAndTracksAtOneScale) {
  const ScratchFolder folder;
  const std::string svg = covey_output(
      {"plot", "--region", "0,632,0,316", "--pipeline", kHarbour, "--scans",
       folder.write("scans", "time,sensor,x,y\n0,radar,100,16\n1,radar,900,0\n"), "--filtered",
       folder.write("tracks", "time,id,x,y\n1,<a&b>,50,60\n0,<a&b>,20,20\n"), "--title", "</svg>"});
  // The plan is 632 pixels wide, and its corner is at 68, 80.
  EXPECT_THAT(svg, HasSubstr("M168.0 380.0h0"));
  EXPECT_THAT(svg, HasSubstr("m88 376 30 -40\""));
  EXPECT_THAT(svg, HasSubstr("1 measurements lie outside"));
  EXPECT_THAT(svg, HasSubstr(">&#60;a&#38;b&#62;<"));
  EXPECT_THAT(svg, HasSubstr(">&#60;/svg&#62;<"));
}

TEST(PlotCommand, DrawsCardinalityAloneAndFromALateStart) {
  const ScratchFolder folder;
  const std::string header = "time,mean,variance,count,smoothed_mean\n";
  EXPECT_THAT(
      covey_output({"plot", "--cardinality",
                    folder.write("counts", header + "1600000000,1,0.1,1,1\n1600000009,2,0,2,\n")}),
      HasSubstr("seconds after 1600000000"));
  EXPECT_THAT(
      run_covey({"plot", "--cardinality", folder.write("bad", header + "0,1,-1,1,1\n")}).err,
      HasSubstr("line 2: variance is '-1'"));
  EXPECT_THAT(run_covey({"plot"}).err, HasSubstr("nothing to draw"));
}

}  // namespace
}  // namespace covey::test

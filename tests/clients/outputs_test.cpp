#include <gmock/gmock.h>

#include "covey/cli/output/update_writer.h"
#include "covey/io/transports/backlog.h"
#include "covey/test/complaint.h"
#include "covey/test/fleet.h"
#include "covey/test/scratch_folder.h"

namespace covey::cli {
namespace {

using namespace io;

using testing::EndsWith;
using testing::HasSubstr;

class Outputs : public testing::Test {
 protected:
  /// One target, which was detected if it has a tag.
  static TargetSet tagged(double seconds, const std::string& tag, double longitude = -1) {
    return {.time = time_from_seconds(seconds),
            .state_terms = {"x", "y", "vx", "vy"},
            .ids = {TrackId{7}},
            .states = {10, 20, 3, 4},
            .covariances = {9, 1, 0, 0, 8, 0, 0, 1, 0, 1},
            .existences = {0.75},
            .detected = {!tag.empty()},
            .tags = {tag},
            .locations = {{50.5, longitude}}};
  }

  std::string written(const std::string& name, const std::vector<TargetSet>& sets,
                      const std::string& format = "") {
    UpdateWriter writer({.filtered = folder.path(name),
                         .cardinality = folder.path("count.jsonl"),
                         .format = format},
                        pipeline);
    for (const TargetSet& set : sets) {
      writer.add({.filtered = set});
    }
    writer.close();
    return folder.read(name);
  }

  test::ScratchFolder folder;
  Pipeline pipeline = test::fleet_pipeline();
};

TEST_F(Outputs, CsvKeepsATagFromAnyScanOfItsTimeAndKeepsItText) {
  pipeline.origin = Location{};
  EXPECT_EQ(written("a.csv", {tagged(1, "=1+1"), tagged(1, ""), tagged(2, "a,\"b\"")}),
            "time,id,x,y,vx,vy,existence,detected,var_x,var_y,cov_xy,latitude,longitude,tag\n"
            "1,7,10,20,3,4,0.75,1,9,8,1,50.5,-1,'=1+1\n"
            "2,7,10,20,3,4,0.75,1,9,8,1,50.5,-1,\"a,\"\"b\"\"\"\n");
}

TEST_F(Outputs, JsonLinesHasALineForEachTime) {
  EXPECT_EQ(written("a.jsonl", {tagged(1.5, "\"\n"), {.time = time_from_seconds(2)}}),
            R"({"time":1.5,"targets":[{"id":7,"x":10,"y":20,"vx":3,"vy":4,"existence":0.75,)"
            R"("detected":true,"var_x":9,"var_y":8,"cov_xy":1,"tag":"\"\n"}]})"
            "\n"
            R"({"time":2,"targets":[]})"
            "\n");
  EXPECT_THAT(folder.read("count.jsonl"),
              EndsWith(R"({"time":2,"mean":0,"variance":0,"count":0,"smoothed_mean":null})"
                       "\n"));
}

TEST_F(Outputs, GeoJsonHasALineThroughTheDetectionsThatStopsAtTheAntimeridian) {
  const std::vector sets{tagged(1, "a", 179.5), tagged(2, ""), tagged(3, "b", 179.75),
                         tagged(4, "c", -180)};
  EXPECT_THAT(test::complaint_of([&] { written("a.geojson", sets); }), HasSubstr("has no origin"));
  pipeline.origin = Location{};
  EXPECT_EQ(
      written("a.geojson", sets),
      R"({"type":"FeatureCollection","features":[)"
      "\n"
      R"({"type":"Feature","properties":{"id":7,"tag":"c","times":[1,3]},"geometry":{"type":)"
      R"("LineString","coordinates":[[179.50000000,50.50000000],[179.75000000,50.50000000]]}},)"
      "\n"
      R"({"type":"Feature","properties":{"id":7,"tag":"c","times":[4]},"geometry":{"type":)"
      R"("Point","coordinates":[-180.00000000,50.50000000]}})"
      "\n]}\n");
}

TEST_F(Outputs, MotResultsKeepTheLastDetectionsSize) {
  EXPECT_EQ(written("a.txt", {tagged(1, ""), tagged(2, "4x6.5"), tagged(3, "")}, "mot"),
            "2,7,8.00,16.75,4.00,6.50,0.7500,-1,-1,-1\n3,7,8.00,16.75,4.00,6.50,0.7500,-1,-1,-1\n");
  EXPECT_THAT(test::complaint_of([&] { written("b.txt", {tagged(1, "boat")}, "mot"); }),
              HasSubstr("need its box's size"));
}

TEST(FeedBacklog, DropsTheOldestPastItsBound) {
  Backlog backlog(3500);
  std::size_t dropped = 0;
  for (const char mark : {'a', 'b', 'c', 'd', 'e'}) {
    dropped += backlog.add_dropping({std::string(1000, mark)});
  }
  backlog.close();
  EXPECT_EQ(dropped, 2);
  for (const char mark : {'c', 'd', 'e'}) {
    EXPECT_EQ(backlog.take().value().bytes[0], mark);
  }
  EXPECT_FALSE(backlog.take());
}

}  // namespace
}  // namespace covey::cli

#include <algorithm>

#include <gmock/gmock.h>

#include "covey/cli/output/update_writer.h"
#include "covey/test/complaint.h"
#include "covey/test/fleet.h"
#include "covey/test/scratch_folder.h"

namespace covey::cli {
namespace {

using namespace io;

using testing::HasSubstr;

class FilesOfChanges : public testing::Test {
 protected:
  /// A target, which was detected if it has a tag.
  struct Row {
    std::uint64_t id = 0;
    double x = 0;
    std::string tag;
  };

  FilesOfChanges() { pipeline.output.tracks = "changed"; }

  static TargetSet whole(double seconds, const std::vector<Row>& rows) {
    TargetSet set{.time = time_from_seconds(seconds), .state_terms = {"x", "y", "vx", "vy"}};
    for (const auto& [id, x, tag] : rows) {
      set.ids.push_back(TrackId{id});
      set.states.insert(set.states.end(), {x, 2, 3, 4});
      set.covariances.insert(set.covariances.end(), {x, 0, 0, 0, 8, 0, 0, 1, 0, 1});
      set.existences.push_back(1);
      set.detected.push_back(!tag.empty());
      set.tags.push_back(tag);
    }
    if (std::ranges::all_of(set.tags, &std::string::empty)) {
      set.tags.clear();
    }
    return set;
  }

  static TargetSet changes(double seconds, const std::vector<Row>& rows,
                           std::uint64_t unchanged = 0,
                           const std::vector<std::uint64_t>& withdrawn = {}) {
    TargetSet set = whole(seconds, rows);
    set.complete = false;
    set.unchanged = unchanged;
    for (const std::uint64_t id : withdrawn) {
      set.withdrawn.push_back(TrackId{id});
    }
    return set;
  }

  /// The filtered sets, in `format`.
  std::string written(std::vector<Update> updates, const std::string& format = "") {
    UpdateWriter writer(
        {folder.path("out"), folder.path("smoothed"), folder.path("cardinality"), format},
        pipeline);
    for (Update& update : updates) {
      writer.add(std::move(update));
    }
    writer.close();
    return folder.read("out");
  }

  const std::string header =
      "time,id,x,y,vx,vy,existence,detected,var_x,var_y,cov_xy,tag,complete\n";
  test::ScratchFolder folder;
  Pipeline pipeline = test::fleet_pipeline();
};

TEST_F(FilesOfChanges, HaveOneRowForEachTimeAndId) {
  EXPECT_EQ(written({{.filtered = changes(1, {{1, 10}})},
                     {.filtered = changes(1, {{2, 20, "b"}}, 1)},
                     {.filtered = changes(1, {{3, 30}, {2, 21}}, 1)},
                     {.filtered = changes(2, {}, 3)},
                     {.filtered = changes(3, {{3, 31}}, 1, {1})}}),
            header +
                "1,1,10,2,3,4,1,0,10,8,0,,0\n1,2,21,2,3,4,1,1,21,8,0,b,0\n"
                "1,3,30,2,3,4,1,0,30,8,0,,0\n3,3,31,2,3,4,1,0,31,8,0,,0\n3,1,,,,,,,,,,,0\n");
  EXPECT_EQ(folder.read("cardinality"),
            "time,mean,variance,count,smoothed_mean\n1,0,0,3,\n2,0,0,3,\n3,0,0,2,\n");
}

TEST_F(FilesOfChanges, GiveTheOutcomeOfATimeAtWhichAnIdComesAndGoes) {
  EXPECT_EQ(written({{.filtered = changes(1, {{1, 10}, {2, 20}, {3, 30, "c"}})},
                     {.filtered = changes(1, {}, 2, {1})},
                     {.filtered = changes(2, {{3, 31}}, 0, {2})},
                     {.filtered = changes(2, {{2, 22}}, 0, {3})}}),
            header +
                "1,3,30,2,3,4,1,1,30,8,0,c,0\n1,2,20,2,3,4,1,0,20,8,0,,0\n"
                "2,2,22,2,3,4,1,0,22,8,0,,0\n2,3,,,,,,,,,,,0\n");
}

TEST_F(FilesOfChanges, MergeAPeriodicSetWithTheScansOfItsTime) {
  pipeline.output.period = 5;
  const std::string rows =
      "4,1,10,2,3,4,1,0,10,8,0,,0\n4,2,20,2,3,4,1,0,20,8,0,,0\n4,3,30,2,3,4,1,0,30,8,0,,0\n"
      "5,1,11,2,3,4,1,0,11,8,0,,1\n5,2,21,2,3,4,1,1,21,8,0,b,1\n5,3,,,,,,,,,,,1\n"
      "10,1,12,2,3,4,1,1,12,8,0,a,1\n10,2,22,2,3,4,1,0,22,8,0,,1\n";
  const std::vector sets{changes(4, {{1, 10}, {2, 20}, {3, 30}}), changes(5, {{2, 21, "b"}}, 2),
                         whole(5, {{1, 11}, {2, 21}}), changes(10, {{1, 12, "a"}}, 1, {3}),
                         whole(10, {{1, 12}, {2, 22}})};
  EXPECT_EQ(written({{.filtered = sets[0]},
                     {.filtered = sets[1]},
                     {.filtered = sets[3], .smoothed = sets[0], .periodic = sets[2]},
                     {.smoothed = sets[3], .smoothed_before = {sets[1], sets[2]}},
                     {.smoothed = sets[4], .periodic = sets[4]}}),
            header + rows);
  EXPECT_EQ(folder.read("smoothed"), header + rows);
  EXPECT_EQ(folder.read("cardinality"),
            "time,mean,variance,count,smoothed_mean\n4,0,0,3,0\n5,0,0,2,0\n10,0,0,2,0\n");
}

TEST_F(FilesOfChanges, KeepASetCompleteThroughChangesOfItsTime) {
  EXPECT_EQ(written({{.filtered = whole(1, {{1, 10}, {2, 20}})},
                     {.filtered = changes(1, {{2, 21, "b"}}, 1)}}),
            header + "1,1,10,2,3,4,1,0,10,8,0,,1\n1,2,21,2,3,4,1,1,21,8,0,b,1\n");
}

TEST_F(FilesOfChanges, SayInJsonLinesWhatIsCompleteAndWhatIsWithdrawn) {
  EXPECT_EQ(
      written({{.filtered = whole(1, {{1, 10}})}, {.filtered = changes(2, {}, 0, {1})}}, "jsonl"),
      R"({"time":1,"complete":true,"targets":[{"id":1,"x":10,"y":2,"vx":3,"vy":4,"existence":1,)"
      R"("detected":false,"var_x":10,"var_y":8,"cov_xy":0}]})"
      "\n"
      R"({"time":2,"complete":false,"targets":[{"id":1,"x":null}]})"
      "\n");
}

TEST_F(FilesOfChanges, GiveMotResultsOnlyOfCompleteSets) {
  const std::vector<Update> updates{
      {.filtered = changes(1, {{1, 10, "4x2"}})},
      {.filtered = changes(3, {{1, 12, "6x2"}}), .periodic = whole(2, {{1, 11}})}};
  EXPECT_THAT(test::complaint_of([&] { written(updates, "mot"); }), HasSubstr("output.period=1"));
  pipeline.output.period = 2;
  EXPECT_EQ(written(updates, "mot"), "2,1,9.00,1.00,4.00,2.00,1.0000,-1,-1,-1\n");
}

TEST_F(FilesOfChanges, AreNeverPassedOffAsFilesOfEveryTrack) {
  pipeline.output = {};
  const Update whole_one{.filtered = whole(1, {{1, 10}})};
  const Update changed{.sequence = 9, .filtered = changes(3, {}, 1)};
  EXPECT_EQ(written({whole_one, changed}), header + "1,1,10,2,3,4,1,0,10,8,0,,1\n");
  EXPECT_THAT(
      test::complaint_of([&] { written({whole_one, {.filtered = whole(2, {})}, changed}); }),
      HasSubstr("go on in new ones with --from 9"));
}

}  // namespace
}  // namespace covey::cli

// An output that is written to again stays true, and one that has been harmed is found out.
#include "eval/compare.h"
#include "io/depth/pfm.h"
#include "io/files/walk.h"
#include "io/image/image_file.h"
#include "pipeline/jobs/augment.h"
#include "pipeline/jobs/sweep.h"
#include "pipeline/options/config.h"
#include "pipeline/output/progress_mark.h"
#include "pipeline/output/verify.h"
#include "pipeline/study/sweep_report.h"
#include "support/encoders.h"
#include "support/jobs.h"

namespace whiteout::test {

using testing::Contains;
using testing::ElementsAre;
using testing::IsEmpty;

class UsedOutput : public JobTest {
 protected:
  void SetUp() override { write_frames(input, {"0", "1", "2", "3"}, 90); }

  static void write_frames(const fs::path& folder, const std::vector<std::string>& stems, int level) {
    for (const std::string& stem : stems) {
      write_image(folder / (stem + ".bmp"), cv::Mat3b(16, 32, cv::Vec3b::all(level)));
      write_file(folder / (stem + ".pfm"), encode_pfm(cv::Mat1f(16, 32, 20.0F)));
    }
  }

  Tally make(const Json& options = Json::object()) {
    log.warnings.clear();
    return augment(input, out, settings_for(options), log);
  }

  [[nodiscard]] std::vector<std::string> faults(bool redo = false) const {
    std::vector<std::string> found;
    for (const auto& [path, status] : verify(out, redo).faults)
      found.push_back(fmt::format("{} {}", status, path));
    return found;
  }

  fs::path input = dir / "in";
};

TEST_F(UsedOutput, ACopyOfTheInputRedoesOnlyWhatDiffers) {
  make();
  fs::copy(input, dir / "copy");
  input = dir / "copy";
  write_frames(input, {"2"}, 91);
  const Tally tally = make();
  EXPECT_EQ(tally.kept, 3);
  EXPECT_EQ(tally.written, 1);
  EXPECT_THAT(log.warnings, IsEmpty());
  EXPECT_EQ(read_file(out / "0.pfm"), read_file(input / "0.pfm"));
  const std::vector<Json> rows = manifest_rows(out);
  EXPECT_EQ(rows[0]["input_id"], rows[2]["input_id"]);
}

TEST_F(UsedOutput, AChangeThatKeepsSizeAndTimeIsSeen) {
  make();
  const auto time = fs::last_write_time(input / "1.bmp");
  write_frames(input, {"1"}, 10);
  fs::last_write_time(input / "1.bmp", time);
  EXPECT_EQ(make().written, 1);
  write_frames(input, {"3"}, 10);
  make({{"limit", 1}});
  EXPECT_THAT(log.warnings, ElementsAre(HasSubstr("3.bmp: changed in the input")));
  EXPECT_THAT(faults(), ElementsAre("outdated 3.bmp"));
  EXPECT_EQ(make().written, 1);
  EXPECT_THAT(faults(), IsEmpty());
}

TEST_F(UsedOutput, AnotherDatasetOfTheSameNamesIsRefusedOrReplacesTheFirstWhole) {
  make();
  write_frames(input = dir / "other", {"0", "1"}, 30);
  EXPECT_THAT(error_of([&] { make(); }), HasSubstr("another input"));
  EXPECT_EQ(make({{"overwrite", true}}).written, 2);
  EXPECT_THAT(list_files(out), ElementsAre("0.bmp", "0.pfm", "1.bmp", "1.pfm"));
}

TEST_F(UsedOutput, AnotherDatasetOfOtherNamesIsAddedWithAWord) {
  make();
  write_frames(input = dir / "other", {"7"}, 30);
  make();
  EXPECT_THAT(log.warnings,
              ElementsAre(HasSubstr("0.bmp and 3 more: in the output, but from another input")));
  EXPECT_EQ(list_files(out).size(), 10);
}

TEST_F(UsedOutput, BatchesThatPassThroughOneFolderAreNotLost) {
  make();
  fs::remove_all(input);
  write_frames(input, {"4", "5", "6", "7", "8"}, 90);
  make();
  EXPECT_EQ(manifest_rows(out).size(), 9);
  EXPECT_THAT(log.warnings, ElementsAre(HasSubstr("--overwrite removes")));
  EXPECT_THAT(faults(), IsEmpty());
  make({{"overwrite", true}});
  EXPECT_EQ(manifest_rows(out).size(), 5);
}

TEST_F(UsedOutput, NoOtherDatasetReplacesAFileThatTheFirstNeeds) {
  write_file(input / "classes.txt", "car\n");
  make();
  fs::remove_all(input);
  for (const fs::path& next : {input, dir / "other"}) {
    write_frames(input = next, {"7"}, 30);
    write_file(input / "classes.txt", "tram\n");
    EXPECT_THAT(error_of([&] { make(); }), HasSubstr("classes.txt: belongs to other images"));
    EXPECT_EQ(read_file(out / "classes.txt"), "car\n");
    EXPECT_FALSE(fs::exists(out / "7.bmp"));
  }
  write_file(input / "classes.txt", "car\n");
  EXPECT_EQ(make().written, 1);
}

TEST_F(UsedOutput, AnEditedImageIsKeptAndFailsOnlyOnceItIsOutOfDate) {
  make();
  const std::string masked = encode_image(cv::Mat1b(16, 32, uchar{7}), "a.bmp");
  write_file(out / "1.bmp", masked);
  write_image(out / "2.bmp", cv::Mat3b(16, 32, cv::Vec3b::all(7)));  // of the same size
  const std::string of_same_size = read_file(out / "2.bmp");
  const Tally tally = make({{"emit", "depth"}});
  EXPECT_EQ(tally.kept, 2);
  EXPECT_EQ(tally.failed, 0);
  EXPECT_TRUE(fs::exists(out / "whiteout/depth/1.pfm"));
  EXPECT_THAT(log.warnings, ElementsAre(HasSubstr("1.bmp, 2.bmp: differs")));
  write_frames(input, {"1"}, 10);
  EXPECT_EQ(make().failed, 1);
  EXPECT_THAT(log.failures, ElementsAre(HasSubstr("kept as your own work")));
  EXPECT_EQ(read_file(out / "1.bmp"), masked);
  EXPECT_EQ(read_file(out / "2.bmp"), of_same_size);
  EXPECT_EQ(make({{"overwrite", true}}).written, 4);
  EXPECT_THAT(faults(), IsEmpty());
}

TEST_F(UsedOutput, AfterAnUncleanEndTheRunIsUnfinishedAndResumesByHash) {
  make({{"shard", "0/2"}});
  EXPECT_THAT(faults(), ElementsAre("unfinished ."));
  for (const char* file : {"0.bmp", "2.pfm"}) {
    std::string bytes = read_file(out / file);
    std::fill(bytes.begin() + 512, bytes.begin() + 1024, '\0');
    write_file(out / file, bytes);
  }
  write_file(out / ProgressMark::kFile, "");
  EXPECT_EQ(make().written, 3);
  EXPECT_THAT(faults(), IsEmpty());
  EXPECT_EQ(make({{"shard", "1/3"}}).kept, 1);
  EXPECT_THAT(faults(), IsEmpty());
}

TEST_F(UsedOutput, ARunIsFinishedWhenAllShardsThatHaveFramesAre) {
  write_file(input / "0.bmp", "a shard of bad frames alone has ended too");
  EXPECT_THROW(make({{"shard", "0/6"}}), UsageError);
  for (int i = 1; i < 4; ++i) {
    make({{"shard", fmt::format("{}/6", i)}});
    EXPECT_EQ(faults().empty(), i == 3);
  }
}

TEST_F(UsedOutput, AnExportIsKeptUpToDateUnaskedAndEveryFileIsVerified) {
  write_file(input / "data.yaml", "names: [car, van]\n");
  for (const char* stem : {"0", "1", "2", "3"}) write_file((input / stem).concat(".txt"), "0 .5 .5 .2 .2\n");
  const Json grid{{"fog-visibility", "50"}, {"fov", 80}};
  Json with_export = grid;
  with_export["export"] = "coco,yolo";
  sweep(input, out, with_export, log);
  write_file(input / "data.yaml", "names: [van, car]\n");
  sweep(input, out, grid, log);
  const Json coco = read_json(out / "fog-50_snow-0" / kExportFolder / "coco.json");
  EXPECT_EQ(coco["categories"][0]["name"], "van");
  ASSERT_EQ(coco["annotations"].size(), 4);
  EXPECT_EQ(coco["annotations"][0]["category_id"], 1);

  EXPECT_THAT(faults(), IsEmpty());
  for (const fs::path& file : std::vector<fs::path>(fs::recursive_directory_iterator(out), {})) {
    if (fs::is_directory(file) || file.filename() == "lock") continue;
    fs::rename(file, dir / "aside");
    EXPECT_NE(run({"verify", out}).code, 0) << file;
    fs::rename(dir / "aside", file);
  }
}

TEST_F(UsedOutput, ATrainersCacheOfAnImageGoesWhenThatIsMadeAgain) {
  make();
  write_file(out / "0.npy", npy_file(cv::Mat3b(16, 32, cv::Vec3b()), "|u1", "(16, 32, 3)"));
  EXPECT_THAT(faults(), IsEmpty());
  make({{"fog-visibility", 20}, {"overwrite", true}});
  EXPECT_FALSE(fs::exists(out / "0.npy"));
}

TEST_F(UsedOutput, AnEmptiedLayerIsMadeAgain) {
  make({{"emit", "depth,flakes"}});
  write_file(out / "whiteout/flakes/2.png", "");
  EXPECT_EQ(make({{"emit", "depth,flakes"}}).written, 1);
  EXPECT_THAT(faults(), IsEmpty());
}

TEST_F(UsedOutput, AnImageWithNoRowDoesNotSurviveOverwriting) {
  for (const int visibility : {150, 60}) {
    make({{"overwrite", true}});
    fs::remove(out / "whiteout/manifest.jsonl");
    make({{"fog-visibility", visibility}, {"limit", 1}, {"overwrite", true}});
    EXPECT_THAT(list_files(out), ElementsAre("0.bmp", "0.pfm"));
  }
}

TEST_F(UsedOutput, VerifyFindsEachKindOfHarmAndRedoMendsIt) {
  write_file(input / "notes.txt", "about it\n");
  make({{"emit", "depth"}});
  EXPECT_EQ(run({"verify", out}).code, 0);
  for (const char* file : {"0.bmp", "whiteout/depth/1.pfm", "notes.txt"}) {
    std::string bytes = read_file(out / file);
    bytes.back() ^= 1;
    write_file(out / file, bytes);
  }
  fs::rename(out / "2.bmp", out / "9.bmp");
  fs::create_symlink(input / "8.pfm", out / "8.pfm");
  const auto all = ElementsAre("changed 0.bmp", "missing 2.bmp", "dangling 8.pfm", "unlisted 9.bmp",
                               "changed notes.txt", "changed whiteout/depth/1.pfm");
  const Outcome outcome = run({"verify", out, "--json"});
  EXPECT_EQ(outcome.code, 1);
  EXPECT_EQ(Json::parse(outcome.out)["faults"].size(), 6);
  EXPECT_THAT(faults(true), all);
  EXPECT_EQ(make({{"emit", "depth"}}).written, 3);
  EXPECT_THAT(faults(), ElementsAre("unlisted 9.bmp"));
  EXPECT_THAT(log.warnings, ElementsAre(HasSubstr("9.bmp: in the output, but not in its manifest")));
  EXPECT_EQ(run({"verify", input}).code, 2);
}

TEST_F(UsedOutput, OddNamesAreSweptResumedAndVerified) {
  write_frames(input, {std::string(251, '-'), "-caf\xe9"}, 90);
  const Json grid{{"fog-visibility", "50,100"}, {"fov", 80}, {"emit", "depth"}};
  EXPECT_EQ(sweep(input, out, grid, log).written, 12);
  EXPECT_EQ(sweep(input, out, grid, log).kept, 12);
  EXPECT_THAT(faults(), IsEmpty());
  const fs::path cell = SweepIndex::read(out).cells[1];
  fs::remove(out / cell / "3.bmp");
  EXPECT_THAT(faults(), ElementsAre("missing " + (cell / "3.bmp").string()));
}

TEST_F(UsedOutput, ANameThatCannotBeWrittenFailsAlone) {
  make({{"limit", 1}});
  write_file(out / "1.bmp/in the way", "");
  const Tally tally = make();
  EXPECT_EQ(tally.failed, 1);
  EXPECT_EQ(tally.written, 2);
}

class StoredRun : public UsedOutput {
 protected:
  void SetUp() override {
    write_frames(input = dir / "checkout/images", {"0", "1"}, 90);
    fs::create_directory(dir / "checkout/maps");
    for (const char* map : {"0.pfm", "1.pfm"}) fs::rename(input / map, dir / "checkout/maps" / map);
    write_file(dir / "checkout/list.txt", "1\n");
    out = dir / "checkout/reference";
    make({{"depth", dir / "checkout/maps"}, {"split", dir / "checkout/list.txt"}});
  }

  void edit_record(const Json& patch) const {
    Json record = read_json(out / kRunRecord);
    record.merge_patch(patch);
    write_file(out / kRunRecord, record.dump());
  }

  Tally repeat(const fs::path& root) {
    return augment(input, root, settings_of({{"config", out / kRunRecord}}, repeat_on(input, log)), log);
  }

  void move_checkout() {
    fs::rename(dir / "checkout", dir / "moved");
    input = dir / "moved/images";
    out = dir / "moved/reference";
  }
};

TEST_F(StoredRun, HoldsNoAbsolutePathAndIsRepeatedAndResumedInAnotherCheckout) {
  EXPECT_THAT(read_file(out / kRunRecord), testing::Not(HasSubstr(dir.path().string())));
  move_checkout();
  EXPECT_EQ(repeat(dir / "current").written, 1);
  EXPECT_EQ(count_failures(compare(out, dir / "current", {})), 0);
  EXPECT_EQ(repeat(out).kept, 1);
  EXPECT_THAT(log.warnings, IsEmpty());
}

TEST_F(StoredRun, NamesNoFolderAboveTheInputWhereverTheOutputLies) {
  out = dir / "far/away";
  write_file(dir / "far/list.txt", "0\n");
  make({{"depth", dir / "checkout/maps"}, {"split", dir / "far/list.txt"}});
  for (const fs::path& file : fs::recursive_directory_iterator(out)) {
    EXPECT_THAT(read_start(file, 1 << 20), testing::Not(HasSubstr("checkout"))) << file;
  }
  const Json record = read_json(out / kRunRecord);
  EXPECT_EQ(record["input"], "images");
  EXPECT_EQ(record["options"]["depth"], "$INPUT/../maps");
  EXPECT_EQ(record["options"]["split"], "$OUTPUT/../list.txt");
  fs::rename(dir / "far", dir / "further");
  out = dir / "further/away";
  EXPECT_EQ(repeat(out).kept, 1);
}

TEST_F(StoredRun, OfFormat1OpensWithItsAbsoluteOrRelativePaths) {
  const auto store_with_paths_from = [&](const fs::path& start) {
    edit_record(
        {{"format_version", 1},
         {"input", start / "images"},
         {"options", {{"depth", start / "maps"}, {"split", start / "list.txt"}, {"companions", "link"}}}});
  };
  store_with_paths_from(dir / "checkout");
  EXPECT_EQ(repeat(dir / "here").written, 1);
  move_checkout();
  EXPECT_EQ(repeat(dir / "there").written, 1);
  store_with_paths_from("../..");
  EXPECT_EQ(repeat(dir / "again").written, 1);
  EXPECT_EQ(read_config(out / kRunRecord)["depth"], (dir / "moved/maps").string());
  EXPECT_EQ(read_json(dir / "again" / kRunRecord)["options"]["companions"], "copy");
}

TEST_F(StoredRun, IsRepeatedAndResumedWhenOnlyTheOutputHasMoved) {
  fs::rename(out, dir / "reference");
  out = dir / "reference";
  EXPECT_EQ(repeat(dir / "current").written, 1);
  EXPECT_EQ(repeat(out).kept, 1);
}

TEST_F(StoredRun, AnotherModelVersionIsNamedByTheRepeatAndByAFailingComparison) {
  edit_record({{"model_version", 3}});
  repeat(dir / "current");
  EXPECT_THAT(log.warnings, Contains(HasSubstr("is of model version 3")));
  EXPECT_EQ(run({"compare", out, dir / "current"}).code, 0);
  fs::copy_file(input / "1.bmp", out / "1.bmp", fs::copy_options::overwrite_existing);
  EXPECT_THAT(run({"compare", out, dir / "current"}).out, HasSubstr("A is of model version 3"));
}

}  // namespace whiteout::test

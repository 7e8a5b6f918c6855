#include "core/version.h"
#include "io/image/image_file.h"
#include "pipeline/jobs/augment.h"
#include "pipeline/jobs/single_frame.h"
#include "pipeline/output/scene_store.h"
#include "support/jobs.h"

namespace whiteout::test {

class StoredScenes : public JobTest {
 protected:
  // The images of a run into a new folder.
  std::map<std::string, std::string> images(Json options, bool is_cached = true) {
    if (is_cached) options["scene-cache"] = cache;
    const fs::path output = dir / std::to_string(++runs_);
    augment(input, output, settings_for(options), log);
    return files_under(output);
  }

  [[nodiscard]] std::vector<fs::path> entries() const {
    std::vector<fs::path> found;
    for (const auto& [name, bytes] : files_under(cache, ".scene")) found.push_back(cache / name);
    return found;
  }

  fs::path input = copy_street(dir / "in", {"velodyne"});
  fs::path cache = dir / "cache";

 private:
  int runs_ = 0;
};

TEST_F(StoredScenes, ServeOtherWeathersWithTheSameBytes) {
  const Json winter{{"snow-cover", 8}, {"road", "tracks"}, {"overcast", 1}, {"seed", 4}};
  images(Json::object());
  ASSERT_EQ(entries().size(), 2);
  const std::uint64_t stamp = stamp_of(entries()[0]);
  EXPECT_EQ(images(winter), images(winter, false));
  EXPECT_EQ(entries().size(), 2);
  EXPECT_EQ(stamp_of(entries()[0]), stamp);
  EXPECT_THAT(entries()[0].string(), HasSubstr(fmt::format("/{}-model-{}/", kVersion, kModelVersion)));
  EXPECT_FALSE(read_json(dir / "1/whiteout/run.json")["options"].contains("scene-cache"));
}

TEST_F(StoredScenes, AreWhatALaterReaderGets) {
  const OpenDataset dataset(input, {{"scene-cache", cache}});
  Scene scene = dataset.scene(dataset.images()[0]);
  scene.airlight = {1, 2, 3};
  store_scene(entries().at(0), scene);
  EXPECT_EQ(dataset.scene(dataset.images()[0]).airlight, scene.airlight);
}

TEST_F(StoredScenes, AreNotUsedOnceAFileOrAnInputOptionChanges) {
  auto before = images(Json::object());
  const auto expect_fresh = [&](const Json& options) {
    const auto fresh = images(options, false);
    EXPECT_NE(fresh, before);
    EXPECT_EQ(images(options), fresh);
    before = fresh;
  };
  const fs::path scan = input / "velodyne/000000.bin";
  const auto time = fs::last_write_time(scan);
  write_file(scan, read_file(input / "velodyne/000001.bin"));
  fs::last_write_time(scan, time);
  expect_fresh(Json::object());
  write_image(input / "image_2/000001.png", street_image(1) / 2);
  expect_fresh(Json::object());
  expect_fresh({{"depth-source", "ground"}});
}

TEST_F(StoredScenes, AreMadeAgainIfDamaged) {
  const auto clean = images(Json::object());
  const fs::path entry = entries().at(0);
  const std::string whole = read_file(entry);
  std::string flipped = whole;
  flipped[whole.size() / 2] ^= 0x40;
  for (const std::string& damaged : {flipped, whole.substr(0, 1000), std::string()}) {
    write_file(entry, damaged);
    EXPECT_EQ(images(Json::object()), clean);
    EXPECT_TRUE(read_stored_scene(entry));
  }
}

TEST_F(StoredScenes, ThatCannotBeWrittenCostNoFrame) {
  write_file(cache, "in the way");
  EXPECT_EQ(images(Json::object()), images(Json::object(), false));
  EXPECT_THAT(log.warnings, testing::ElementsAre(HasSubstr("is full or cannot be written")));
}

TEST_F(StoredScenes, StayOutOfTheInput) {
  cache = input / "cache";
  EXPECT_THAT(error_of([&] { images(Json::object()); }), HasSubstr("lies inside the input"));
  EXPECT_FALSE(fs::exists(cache));
}

}  // namespace whiteout::test

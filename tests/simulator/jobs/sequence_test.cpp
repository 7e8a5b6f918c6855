#include "simulator/jobs/sequence.h"

#include <opencv2/core.hpp>

#include "dataset/load_frame.h"
#include "depth/reconstruct.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "io/video/video_writer.h"
#include "pipeline/jobs/augment.h"
#include "pipeline/jobs/recording.h"
#include "pipeline/options/run_record.h"
#include "simulator/jobs/drive_snow.h"
#include "support/jobs.h"

namespace whiteout::test {

class Sequence : public JobTest {
 protected:
  // Frames 8 to 11, whose names do not sort as their numbers do.
  Sequence() {
    for (int i = 8; i < 12; ++i) {
      write_image(dir / fmt::format("in/{}.png", i), cv::Mat3b(48, 96, cv::Vec3b::all(10 * i)));
      write_file(dir / fmt::format("in/depth/{}.pfm", i), encode_pfm(cv::Mat1f(48, 96, 12.0F)));
    }
  }

  [[nodiscard]] jobs::SequenceCall call_for(const fs::path& output,
                                            const Json& options = Json::object()) const {
    return {dir / "in", output, {}, settings_for(options), {{.particles = 3000, .wind_cell_m = 6}}};
  }
};

TEST_F(Sequence, WritesAugmentsTreeAndResumesToTheSameBytes) {
  ASSERT_EQ(jobs::sequence(call_for(out, {{"threads", 1}}), log).written, 4);
  const auto whole = files_under(out);
  augment(dir / "in", dir / "field", settings_for(Json::object()), log);
  const auto of_field = files_under(dir / "field");
  EXPECT_TRUE(std::ranges::equal(whole, of_field, [](const auto& a, const auto& b) {
    return a.first == b.first && a.second != b.second;
  }));
  EXPECT_EQ(read_json(out / "whiteout/run.json")["command"], "sequence");

  fs::remove(out / "10.png");
  const Tally resumed = jobs::sequence(call_for(out, {{"threads", 3}}), log);
  EXPECT_EQ(resumed.kept, 3);
  EXPECT_TRUE(files_under(out) == whole);
  // A frame depends on those before it.
  write_file(dir / "in/depth/10.pfm", encode_pfm(cv::Mat1f(48, 96, 5.0F)));
  EXPECT_EQ(jobs::sequence(call_for(out), log).written, 2);
  EXPECT_THAT(error_of([&] { augment(dir / "in", out, settings_for(Json::object()), log); }),
              HasSubstr("now not simulated"));
}

TEST_F(Sequence, ABadFrameIsNamedAndTheDriveGoesOn) {
  write_file(dir / "in/9.png", "no image");
  EXPECT_EQ(jobs::sequence(call_for(out), log).written, 3);
  EXPECT_THAT(log.failures, testing::ElementsAre(HasSubstr("9.png")));
}

TEST_F(Sequence, ReadsTheVideoThatItWrites) {
  jobs::SequenceCall call = call_for(out, {{"fog-visibility", "clear"}, {"snow-rate", 0.1}});
  call.video = dir / "-a b%d;'.mp4";
  call.settings.input.fps = 25;
  jobs::sequence(call, log);
  const Settings settings = settings_for({{"depth", (dir / "in/depth").string()}});
  const Dataset dataset(call.video, settings.input);
  ASSERT_THAT(Recording(dataset, dataset.images()).drives,
              testing::ElementsAre(testing::ElementsAre("8.png", "9.png", "10.png", "11.png")));
  EXPECT_NEAR(cv::mean(dataset.files("10.png").read_image().pixels)[1], 100, 4);
  EXPECT_EQ(dataset.files("10.png").read_rig().motion.time_s, 0.08);

  EXPECT_EQ(jobs::sequence(call, log).kept, 4);
  call.output = dir / "other";
  call.settings.weather.seed = 5;
  EXPECT_THAT(error_of([&] { jobs::sequence(call, log); }), HasSubstr("exists"));
  fs::remove(dir / "in/depth/8.pfm");
  EXPECT_THAT(error_of([&] { Dataset(call.video, settings.input); }), HasSubstr("has 4 frames, but"));
  write_file(dir / "broken.mp4", "no video");
  EXPECT_THAT(error_of([&] { Dataset(dir / "broken.mp4", settings.input); }),
              HasSubstr("broken.mp4: ffprobe says"));
}

TEST_F(Sequence, TheFrameRateInARecordOfFormat1IsKept) {
  write_file(dir / "run.json", R"({"format_version": 1, "model_version": 13, "input": "in", "options": {},
                                   "simulation": {"particles": 3000, "fps": 25}})");
  const RunRecord record = RunRecord::read(dir / "run.json");
  EXPECT_EQ(record.options["fps"], 25);
  EXPECT_EQ(jobs::SequenceOptions::from(record.simulation).simulation.particles, 3000);
}

TEST(DriveSnow, FlakesGoOnFromFrameToFrameInBothCamerasAndCarsBreakTheWind) {
  const InputOptions options{.cameras = Cameras{{"both"}}, .depth_source = DepthSource::kMap};
  const Dataset dataset(street_drive(), options);
  const Weather weather{.snow = {.rate_mm_per_h = 2, .wind_m_per_s = {0, 4, 0}}};
  jobs::DriveSnow snow({.particles = 20'000, .wind_cell_m = 1});
  std::vector<std::map<std::uint32_t, Eigen::Vector3d>> seen;
  for (const char* image : {"image_2/000000.png", "image_3/000000.png", "image_2/000001.png"}) {
    const Scene scene = reconstruct(load_frame(dataset.files(image), options));
    snow.follow(scene, weather);
    auto& places = seen.emplace_back();
    const Eigen::Isometry3d pose =
        make_shot(scene.camera, scene.image.size(), scene.motion, weather.shot()).world_from_camera;
    snow.flakes(scene, weather)->for_all_batches([&](const FlakeBatch& batch) {
      for (int i = 0; i < batch.count; ++i) {
        if (batch.position_m[2][i] > 0)
          places[batch.key[i]] =
              pose * Eigen::Vector3d(batch.position_m[0][i], batch.position_m[1][i], batch.position_m[2][i]);
      }
    });
  }
  const auto share_within = [&](int other, double distance_m) {
    const auto count = std::ranges::count_if(seen[0], [&](const auto& flake) {
      return seen[other].contains(flake.first) &&
             (seen[other][flake.first] - flake.second).norm() < distance_m;
    });
    return static_cast<double>(count) / static_cast<double>(seen[0].size());
  };
  ASSERT_GT(seen[0].size(), 1000);
  EXPECT_GT(share_within(1, 1e-4), 0.8);
  // The others have left the view.
  EXPECT_GT(share_within(2, 1e3), 0.5);
  EXPECT_GT(share_within(2, 1), 0.98 * share_within(2, 1e3));
  EXPECT_EQ(share_within(2, 1e-3), 0);

  const sim::WindState wind = snow.wind();
  const sim::Int3 n = wind.grid.lattice.cells;
  std::array<int, 2> solid_and_slow{};
  for (int i = 0; i < n.x * n.y; ++i) {
    const sim::Vec4 air = wind.centres[wind.grid.lattice.at(i % n.x, i / n.x, 1)];
    solid_and_slow[0] += air.w > 0.5F ? 1 : 0;
    solid_and_slow[1] += air.w == 0 && length(air.xyz()) < 1.5F ? 1 : 0;
  }
  EXPECT_THAT(solid_and_slow, testing::Each(testing::AllOf(testing::Gt(20), testing::Lt(n.x * n.y / 2))));
}

}  // namespace whiteout::test

// Videos in and out. They run with the ffmpeg that is first on the PATH.
#include <opencv2/core.hpp>

#include "io/video/ffmpeg.h"
#include "io/video/video_writer.h"
#include "pipeline/jobs/augment.h"
#include "support/jobs.h"

namespace whiteout::test {

class Video : public JobTest {
 protected:
  static constexpr int kLevelStep = 8;

  // Frame n is a flat grey of level 20 + 8 n.
  fs::path make(const std::string& name, const std::string& flags = "", int frames = 12) {
    FfmpegCall("ffmpeg")
        .flags(
            fmt::format("-f lavfi -i color=s=96x48:r=10:d={},format=rgb24,geq=r=20+{}*N:g=20+{}*N:b=20+{}*N",
                        frames / 10.0, kLevelStep, kLevelStep, kLevelStep))
        .flags(flags)
        .flags("-pix_fmt yuv420p")
        .file(dir / name)
        .start(name)
        ->finish();
    return dir / name;
  }

  static std::string probe(const fs::path& file, const std::string& entries) {
    return FfmpegCall("ffprobe")
        .flags("-of csv=p=0 -show_entries " + entries)
        .input(file)
        .start(file)
        ->finish();
  }

  static Settings thin_fog(const Json& more = Json::object()) {
    Settings settings = settings_for({{"snow-rate", 0}, {"depth-source", "ground"}, {"camera-height", 1.5}});
    apply_options(more, settings);
    return settings;
  }
};

TEST_F(Video, EachFrameComesOnceInAnyContainerAndOrder) {
  for (const char* name : {"a.mp4", "b.ts", "c.h264", "d.flv", "e.mkv"}) {
    VideoReader video(make(name, name[0] == 'd' ? "-q:v 1" : "-c:v libx264 -crf 5 -bf 2"));
    ASSERT_EQ(video.times_s().size(), 12) << name;
    for (const int number : {0, 1, 11, 2, 3, 3})
      EXPECT_NEAR(cv::mean(video.frame(number))[1], 20 + kLevelStep * number, 2.5) << name;
  }
}

TEST_F(Video, KeepsEachFramesTimeTheSoundAndThePixelsShape) {
  const std::vector<double> times_s{0, 0.04, 0.08, 0.5, 0.52, 1.3, 1.34, 3.9};
  make("tone.mp4", "-f lavfi -i sine=duration=4");
  VideoWriter writer(dir / "in.mp4", {.pixel_aspect = 4.0 / 3, .sound = dir / "tone.mp4"});
  for (std::size_t i = 0; i < times_s.size(); ++i)
    writer.add(cv::Mat3b(48, 96, cv::Vec3b(30, 20 + kLevelStep * i, 200)), times_s[i]);
  writer.finish();

  augment(dir / "in.mp4", out, thin_fog(), log, dir / "beside.mp4");
  augment(dir / "in.mp4", dir / "alone.mp4", thin_fog(), log);
  for (const char* name : {"in.mp4", "beside.mp4", "alone.mp4"}) {
    const VideoReader video(dir / name);
    EXPECT_THAT(video.times_s(), testing::Pointwise(testing::DoubleNear(1e-3), times_s)) << name;
    EXPECT_DOUBLE_EQ(video.pixel_aspect(), 4.0 / 3) << name;
    EXPECT_EQ(probe(dir / name, "stream=codec_type"), "video\naudio\n") << name;
  }
  EXPECT_LT(cv::norm(cv::mean(VideoReader(dir / "in.mp4").frame(4)) - cv::Scalar(30, 52, 200)), 4);
  const Frame frame = first_frame(dir / "in.mp4", thin_fog().input);
  EXPECT_DOUBLE_EQ(frame.camera.fy / frame.camera.fx, 4.0 / 3);

  augment(dir / "in.mp4", dir / "paced.mp4", thin_fog({{"fps", 25}}), log);
  EXPECT_EQ(probe(dir / "paced.mp4", "stream=codec_type,avg_frame_rate"), "video,25/1\n");
}

TEST_F(Video, AnEvenRateStaysWhatItIs) {
  for (const std::string rate : {"12/1", "30000/1001"}) {
    augment(make("in.mp4", "-y -r " + rate), dir / "out.mp4", thin_fog({{"overwrite", true}}), log);
    EXPECT_EQ(probe(dir / "out.mp4", "stream=avg_frame_rate,nb_frames"),
              probe(dir / "in.mp4", "stream=avg_frame_rate,nb_frames"));
  }
}

// BT.2408 gives the signals of an 18% grey card: 38% in both PQ and HLG, for 26 of 203 cd/m2 on the display.
TEST_F(Video, HdrGreyIsAsBrightAsItsStandardSays) {
  const auto linear = [](double signal, Transfer transfer) {
    return linear_levels()[standard_from_hdr(
        cv::Mat3w(1, 1, cv::Vec3w::all(cv::saturate_cast<ushort>(signal * 65535))), transfer)(0, 0)[1]];
  };
  EXPECT_NEAR(linear(0.38, Transfer::kPq), 26.0 / 203, 0.005);
  EXPECT_NEAR(linear(0.38, Transfer::kHlg), 0.18, 0.005);
  EXPECT_LT(linear(0.58, Transfer::kPq), linear(0.75, Transfer::kPq));
  VideoReader video(
      make("hdr.mp4", "-vf setparams=color_trc=smpte2084:colorspace=bt2020nc -color_trc smpte2084"));
  const double signal = (20 + kLevelStep * 10) / 255.0;
  EXPECT_NEAR(linear_levels()[video.frame(10)(9, 9)[1]], linear(signal, Transfer::kPq), 0.015);
}

TEST_F(Video, AnotherVideoDoesNotTakeTheOutputOfTheFirst) {
  EXPECT_EQ(augment(make("a.mp4"), out, thin_fog(), log).written, 12);
  EXPECT_EQ(augment(dir / "a.mp4", out, thin_fog(), log).kept, 12);
  EXPECT_THAT(error_of([&] { augment(make("b.mp4", "-vf negate"), out, thin_fog(), log); }),
              HasSubstr("another input"));
}

TEST_F(Video, WhatIsNoWholeVideoIsNamed) {
  const std::string whole = read_file(make("whole.mkv", "-vf noise=alls=60:allf=t"));
  write_file(dir / "cut.mkv", whole.substr(0, whole.size() / 2));
  write_file(dir / "notes.txt", std::string(4000, 'a') + '\n');
  for (const char* name : {"cut.mkv", "notes.txt"})
    EXPECT_THAT(error_of([&] { augment(dir / name, out, thin_fog(), log); }), HasSubstr(name));
  EXPECT_FALSE(fs::exists(out));
}

TEST_F(Video, AFolderThatIsDeclaredADriveKeepsOneWeather) {
  write_tiny_frames(dir / "in", 4);
  const auto weathers = [&](const char* name, Json options) {
    options["fog-visibility"] = "50..500";
    augment(dir / "in", dir / name, settings_for(options), log);
    std::set<double> drawn;
    for (const Json& row : manifest_rows(dir / name))
      drawn.insert(row["weather"]["fog-visibility"].get<double>());
    return drawn.size();
  };
  EXPECT_EQ(weathers("stills", Json::object()), 4);
  EXPECT_EQ(weathers("drive", {{"drive", true}}), 1);
}

}  // namespace whiteout::test

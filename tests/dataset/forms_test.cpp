// An ordinary file or dataset in another form gives the clean one's result.
#include <opencv2/imgproc.hpp>

#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "io/image/image_metadata.h"
#include "io/image/jpeg.h"
#include "pipeline/jobs/augment.h"
#include "support/encoders.h"
#include "support/jobs.h"

namespace whiteout::test {

class Forms : public JobTest {
 protected:
  // Of the input's one image of this name.
  fs::path fogged(const fs::path& input, const fs::path& name, const Json& options = Json::object()) {
    const fs::path root = out / std::to_string(++runs);
    Settings settings = settings_for(options);
    settings.weather.snow.rate_mm_per_h = 0;
    augment(input, root, settings, log);
    return root / name;
  }

  cv::Mat clean() {
    write_image(dir / "clean/a.png", image);
    write_file(dir / "clean/a.pfm", encode_pfm(depth));
    return read_image(fogged(dir / "clean", "a.png"));
  }

  cv::Mat3b image = street_image();
  cv::Mat1f depth = cv::Mat(cv::min(street_depth(), 1000));
  int runs = 0;
};

TEST_F(Forms, MapsInAnyChannelTypeAndNetworksName) {
  const cv::Mat expected = clean();
  const cv::Mat1f other(depth.size(), 0.5F);
  const std::vector<std::pair<std::string, std::string>> maps{
      {"a.exr", exr_file({{"Z", depth}})},
      {"a.exr", exr_file({{"V", depth}})},
      {"a.exr", exr_file({{"R", depth}})},
      {"a.exr", exr_file({{"B", other}, {"G", other}, {"R", other}, {"Z", depth}})},
      {"a.exr", exr_file({{"ViewLayer.Combined.R", other}, {"ViewLayer.Depth.Z", depth}})},
      {"a.tiff", tiff_file(depth, {.is_half = true})},
      {"a_raw_depth_meter.npy", npy_file(depth)},
      {"a-dpt_beit_large_512.pfm", encode_pfm(depth)},
      {"a.png.npy", npy_file(depth)},
      {"a_pred.npy", npy_file(depth)}};
  write_image(dir / "in/a.png", image);
  for (const auto& [name, bytes] : maps) {
    fs::remove_all(dir / "maps");
    write_file(dir / "maps" / name, bytes);
    write_file(dir / "maps/a_confidence.npy", npy_file(other));
    EXPECT_LE(
        largest_difference(read_image(fogged(dir / "in", "a.png", {{"depth", dir / "maps"}})), expected), 1)
        << name;
  }
  EXPECT_THAT(log.warnings, testing::IsEmpty());
}

TEST_F(Forms, AnOrientationTagIsKeptWhicheverWayTheMapLies) {
  const cv::Mat expected = clean();
  for (int tag = 2; tag <= 8; ++tag) {
    for (const cv::Mat& map : {cv::Mat(depth), turned_as_stored(depth, tag)}) {
      write_file(dir / "in/a.png", with_orientation(encode_png(turned_as_stored(image, tag)), tag));
      write_file(dir / "in/a.pfm", encode_pfm(map));
      const fs::path result = fogged(dir / "in", "a.png");
      EXPECT_EQ(orientation_of(read_file(result)), tag);
      EXPECT_LE(largest_difference(read_image(result), expected), 1) << tag;
    }
  }
  EXPECT_THAT(log.warnings, testing::IsEmpty());
}

TEST_F(Forms, AJpegKeepsItsTagAndItsStoredSize) {
  write_file(dir / "in/a.jpg", with_orientation(encode_jpeg(turned_as_stored(image, 6), 95), 6));
  write_file(dir / "in/a.pfm", encode_pfm(depth));
  const Raster result = read_photograph(fogged(dir / "in", "a.jpg"));
  EXPECT_EQ(result.form.orientation, 6);
  EXPECT_GT(cv::PSNR(result.pixels, clean()), 30);
}

TEST_F(Forms, ATiffsOrientationHoldsForItsDepthToo) {
  const cv::Mat expected = clean();
  for (const int tag : {3, 4, 6}) {
    for (const int maps_tag : {1, tag}) {
      write_file(dir / "in/a.tif", tiff_file(turned_as_stored(image, tag), {.orientation = tag}));
      write_file(dir / "in/a_depth.tif", tiff_file(turned_as_stored(depth, tag), {.orientation = maps_tag}));
      EXPECT_LE(largest_difference(read_image(fogged(dir / "in", "a.tif")), expected), 1) << tag << maps_tag;
    }
  }
}

TEST_F(Forms, PlanarTiffAndTwelveBitPpm) {
  cv::Mat deep;
  image.convertTo(deep, CV_16U, 257);
  EXPECT_EQ(largest_difference(decode_image(tiff_file(deep, {.is_planar = true})), deep), 0);

  std::string ppm = fmt::format("P6\n{} {}\n4095\n", image.cols, image.rows);
  for (const cv::Vec3b& pixel : image) {
    for (const int channel : {2, 1, 0}) {
      const int level = cvRound(pixel[channel] * 4095.0 / 255);
      ppm += {static_cast<char>(level >> 8), static_cast<char>(level)};
    }
  }
  write_file(dir / "in/a.ppm", ppm);
  write_file(dir / "in/a.pfm", encode_pfm(depth));
  const fs::path result = fogged(dir / "in", "a.ppm");
  EXPECT_THAT(read_start(result, 20), HasSubstr("4095"));
  EXPECT_LE(largest_difference(to_bgr8(read_image(result)), clean()), 1);
}

TEST_F(Forms, ClassMapsAreToldByContentAndPhotographsInGtAreNot) {
  const cv::Mat classes = (depth > 20) / 255 + (depth > 999) / 50;
  write_image(dir / "in/rgb/1.png", image);
  for (const char* folder : {"class", "seg", "annotations", "unnamed"})
    write_image(dir / "in" / folder / "1.png", classes);
  write_image(dir / "in/gt/1.png", image);
  const Dataset dataset(dir / "in", {});
  EXPECT_THAT(dataset.images(), testing::ElementsAre("gt/1.png", "rgb/1.png"));
  EXPECT_THAT(dataset.notes(), testing::ElementsAre(HasSubstr("class maps")));
}

TEST_F(Forms, KittiInSeparateArchivesWithAnEmptyKeyAndAPcdScan) {
  const fs::path joined = copy_street(dir / "joined", {"velodyne"});
  const std::string expected = read_file(fogged(joined, "image_2/000000.png"));
  const auto apart = [&](const std::string& kind) {
    return dir / "apart" / ("data_object_" + kind) / "training" / kind;
  };
  write_file(apart("image_2") / "000000.png", read_file(joined / "image_2/000000.png"));
  std::string calibration;
  const std::string whole = read_text(joined / "calib/000000.txt");
  for (const Line& line : content_lines(whole)) {
    if (!line.text.starts_with("Tr_imu")) calibration.append(line.text) += '\n';
  }
  write_file(apart("calib") / "000000.txt", calibration + "Tr_imu_to_velo:\n");
  write_file(apart("velodyne") / "000000.pcd",
             pcd_file(decode_lidar(read_file(joined / "velodyne/000000.bin")), "binary"));
  EXPECT_TRUE(read_file(fogged(dir / "apart", "data_object_image_2/training/image_2/000000.png")) ==
              expected);
}

TEST_F(Forms, ShiftAsItShips) {
  cv::Mat3b coded(depth.size());
  coded.forEach([&](cv::Vec3b& bgr, const int* at) {
    const int value = cvRound(depth(at[0], at[1]) / 1000.0 * 0xFFFFFF);
    bgr = cv::Vec3i(value >> 16, value >> 8 & 255, value & 255);
  });
  const fs::path view = dir / "discrete/images/val/front";
  write_image(view / "img/007b-4e72/00000100_img_front.jpg", image);
  write_image(view / "depth/007b-4e72/00000100_depth_front.png", coded);
  write_image(view / "semseg/007b-4e72/00000100_semseg_front.png", coded);
  EXPECT_EQ(Dataset(dir.path(), {}).images().size(), 1);
  const Frame frame = first_frame(dir.path());
  EXPECT_NEAR(frame.camera.fx, image.cols / 2.0, 1e-6);
  EXPECT_LT(cv::norm(frame.map.values, depth, cv::NORM_INF, depth < 900), 1e-3);
}

TEST_F(Forms, AVideoInAFolderOrADamagedOneIsNamed) {
  write_file(dir / "in/clip.mp4", "a video");
  for (const fs::path& input : {dir / "in", dir / "in/clip.mp4"}) {
    EXPECT_THAT(error_of([&] { fogged(input, ""); }),
                testing::ContainsRegex("a video, name its file|clip.mp4: ffprobe"));
    EXPECT_THAT(run({"inspect", input}).err,
                testing::ContainsRegex("a video, name its file|clip.mp4: ffprobe"));
  }
}

}  // namespace whiteout::test

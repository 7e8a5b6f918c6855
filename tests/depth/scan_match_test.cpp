#include "depth/scan_match.h"

#include <opencv2/core.hpp>

#include "dataset/dataset.h"
#include "dataset/load_frame.h"
#include "depth/reconstruct.h"
#include "depth/self_check.h"
#include "io/image/image_file.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

double score_of(const Frame& frame) {
  const Grid grid = working_grid(frame.image, frame.camera);
  return ScanMatch(frame, grid).score();
}

}  // namespace

TEST(ScanMatch, IsFarAboveChanceForItsOwnImageAlone) {
  Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kLidar});
  EXPECT_GT(score_of(frame), 6);
  cv::flip(frame.image.clone(), frame.image, -1);
  EXPECT_LT(score_of(frame), 3);
}

TEST(ScanMatch, ACropThatTheCalibrationDoesNotKnowIsNamedWithItsSize) {
  constexpr int kRows = 44;
  Frame frame = first_frame(street_drive(), {.depth_source = DepthSource::kLidar});
  frame.image = frame.image.rowRange(kRows, frame.image.rows).clone();
  const SelfCheck check = reconstruct(frame).check;
  EXPECT_THAT(depth_warning(check), HasSubstr("cropped or padded"));
  EXPECT_NEAR(check.scan_shift_px[1], -kRows, 3);
  frame.camera.cy -= kRows;
  EXPECT_EQ(depth_warning(reconstruct(frame).check), "");
}

TEST(ScanMatch, AFolderOfTurnedImagesIsRefused) {
  const TempDir dir;
  const fs::path input = copy_street(dir.path(), {"velodyne"});
  for (int i = 0; i < 6; ++i) {
    const std::string stem = "00000" + std::to_string(i);
    cv::Mat3b turned;
    cv::flip(street_image(i % 2), turned, -1);
    write_image(input / "image_2" / (stem + ".png"), turned);
    if (i < 2) continue;
    fs::copy(input / "calib/000000.txt", input / "calib" / (stem + ".txt"));
    fs::copy(input / "velodyne/000000.bin", input / "velodyne" / (stem + ".bin"));
  }
  const Dataset dataset(input, {});
  EXPECT_THAT(error_of([&] { load_scene(dataset.files(dataset.images()[0]), {}); }),
              HasSubstr("do not show what the images show"));
}

}  // namespace whiteout::test

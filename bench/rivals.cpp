// whiteout_rivals DATASET...: holds our own deflate and stereo matcher against the libraries that they stand
// in for, on one thread. The matchers run on frames that have a pair, and a map or a scan as the truth.
#include <fmt/format.h>
#include <libdeflate.h>

#include <chrono>
#include <opencv2/calib3d.hpp>
#include <opencv2/imgproc.hpp>

#include "core/parallel.h"
#include "dataset/dataset.h"
#include "dataset/load_frame.h"
#include "depth/reconstruct.h"
#include "depth/sensors/depth_map.h"
#include "depth/sensors/lidar.h"
#include "depth/sensors/sgm.h"
#include "io/image/quick_deflate.h"
#include "render/renderer.h"

namespace whiteout {
namespace {

double least_ms(const std::function<void()>& work) {
  double least = std::numeric_limits<double>::infinity();
  for (int i = 0; i < 3; ++i) {
    const auto start = std::chrono::steady_clock::now();
    work();
    least = std::min(
        least, std::chrono::duration<double, std::milli>(std::chrono::steady_clock::now() - start).count());
  }
  return least;
}

// Sums of milliseconds and of three counts, by rival. Ours sorts first.
using Sums = std::map<std::string, cv::Vec4d>;
constexpr const char* kOurs = "Whiteout";

// What PNG's average filter leaves.
cv::Mat1b residuals_of(const cv::Mat3b& image) {
  const cv::Mat1b bytes = image.reshape(1);
  cv::Mat1b residuals(bytes.size());
  for (int y = 0; y < bytes.rows; ++y) {
    for (int x = 0; x < bytes.cols; ++x)
      residuals(y, x) = bytes(y, x) - ((x < 3 ? 0 : bytes(y, x - 3)) + (y == 0 ? 0 : bytes(y - 1, x))) / 2;
  }
  return residuals;
}

void race_deflate(const Scene& scene, Sums& sums) {
  for (const Weather& weather : {Weather{.fog = {.visibility_m = 50}},
                                 Weather{.fog = {.visibility_m = 150}, .snow = {.rate_mm_per_h = 2.5}}}) {
    const cv::Mat1b data = residuals_of(to_bgr8(make_renderer()->render(scene, weather, {}).image));
    const auto race = [&](const std::string& name, const std::function<std::size_t()>& pack) {
      sums[name] += cv::Vec4d(least_ms(pack), static_cast<double>(pack()));
    };
    race(kOurs, [&] {
      std::size_t size = 0;
      for (std::size_t at = 0, band = 1 << 18; at < data.total(); at += band)  // as the PNG writer cuts it
        size += quick_deflate({data.data + at, std::min(band, data.total() - at)}, false).size();
      return size;
    });
    for (const int level : {1, 6}) {
      libdeflate_compressor* const compressor = libdeflate_alloc_compressor(level);
      std::string packed(libdeflate_deflate_compress_bound(compressor, data.total()), '\0');
      race(fmt::format("libdeflate, level {}", level), [&] {
        return libdeflate_deflate_compress(compressor, data.data, data.total(), packed.data(), packed.size());
      });
      libdeflate_free_compressor(compressor);
    }
  }
}

void race_matchers(const FrameFiles& files, Sums& sums) {
  if (files.partner.empty() || (files.depth_map.empty() && files.scan.file.empty())) return;
  const Frame pair = load_frame(files, {.depth_source = DepthSource::kStereo});
  const Frame known =
      load_frame(files, {.depth_source = files.scan.file.empty() ? DepthSource::kMap : DepthSource::kLidar});
  const Grid grid = working_grid(to_bgr8(pair.image), pair.camera);
  const SparseDepth truth = known.rig.camera_from_lidar && !known.lidar.empty()
                                ? project_scan(known.lidar, *known.rig.camera_from_lidar, grid)
                                : map_on_grid(known, grid);
  const double disparity_at_1_m = grid.camera.fx * pair.rig.baseline_m.value_or(0);
  const int range = 16 * cvCeil(disparity_at_1_m / 2.6 / 16);
  cv::Mat1b left;
  cv::Mat1b right;
  cv::cvtColor(grid.colour, left, cv::COLOR_BGR2GRAY);
  cv::cvtColor(shrink(to_bgr8(pair.partner), grid), right, cv::COLOR_BGR2GRAY);

  const auto race = [&](const std::string& name, const std::function<cv::Mat1f()>& match) {
    const cv::Mat1f disparity = match();
    // OpenCV gives nothing in the left margin, so that is left out for all.
    cv::Mat1b counts = truth.confidence > 0;
    counts.colRange(0, range) = 0;
    const cv::Mat1b answered = counts & (disparity >= 0);
    const cv::Mat1b right_to_a_cell =
        answered & (cv::abs(disparity - truth.inverse_depth * disparity_at_1_m) < 1);
    sums[name] += cv::Vec4d(least_ms(match), cv::countNonZero(counts), cv::countNonZero(answered),
                            cv::countNonZero(right_to_a_cell));
  };
  race(kOurs, [&] { return match_semi_globally(left, right, range).disparity; });
  const auto sgbm = [&](int mode) {
    return cv::StereoSGBM::create(0, range, 3, 72, 288, 1, 31, 5, 0, 0, mode);
  };
  for (const auto& [name, matcher] : std::map<std::string, cv::Ptr<cv::StereoMatcher>>{
           {"cv::StereoSGBM", sgbm(cv::StereoSGBM::MODE_SGBM)},
           {"cv::StereoSGBM, 3-way", sgbm(cv::StereoSGBM::MODE_SGBM_3WAY)},
           {"cv::StereoBM", cv::StereoBM::create(range, 9)}}) {
    race(name, [&, own = matcher] {
      cv::Mat disparity;
      own->compute(left, right, disparity);
      disparity.convertTo(disparity, CV_32F, 1.0 / 16);
      return disparity;
    });
  }
}

void race_on(const fs::path& input) {
  const Dataset dataset(input, {});
  Sums deflate;
  Sums stereo;
  for (const std::string& image : dataset.images()) {
    race_deflate(load_scene(dataset.files(image), {}), deflate);
    race_matchers(dataset.files(image), stereo);
  }
  fmt::print("{}\n\n| Deflate | Time | Size |\n|---|---|---|\n", input.string());
  for (const auto& [name, sum] : deflate)
    fmt::print("| {} | {:.2f} | {:.3f} |\n", name, sum[0] / deflate[kOurs][0], sum[1] / deflate[kOurs][1]);
  fmt::print("\n| Matcher | Time | Right | Wrong |\n|---|---|---|---|\n");
  for (const auto& [name, sum] : stereo) {
    fmt::print("| {} | {:.2f} | {:.1f}% | {:.1f}% |\n", name, sum[0] / stereo[kOurs][0],
               100 * sum[3] / sum[1], 100 * (sum[2] - sum[3]) / sum[1]);
  }
}

}  // namespace
}  // namespace whiteout

int main(int argc, char** argv) {
  try {
    if (argc < 2) throw whiteout::UsageError("name a dataset, such as demo/clear");
    for (int i = 1; i < argc; ++i) whiteout::with_threads(1, [&] { whiteout::race_on(argv[i]); });
  } catch (const std::exception& error) {
    std::fprintf(stderr, "%s\n", error.what());
    return 2;
  }
  return 0;
}

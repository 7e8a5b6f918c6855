// A libFuzzer target for each parser that we wrote. WHITEOUT_FUZZ names the one to run, and its seeds are
// written into the corpus folder, the last argument. Without it, the names are listed. scripts/fuzz runs
// them.
#include <fmt/format.h>

#include <cstdlib>
#include <map>
#include <opencv2/core.hpp>

#include "dataset/layouts/kitti_rig.h"
#include "dataset/layouts/rig_log.h"
#include "io/depth/exr.h"
#include "io/depth/npy.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "io/image/image_metadata.h"
#include "io/image/tiff.h"
#include "io/labels/coco_labels.h"
#include "io/labels/kitti_labels.h"
#include "io/labels/yolo_labels.h"
#include "io/text/text.h"
#include "pipeline/options/run_record.h"
#include "pipeline/options/weather_grid.h"
#include "simulator/terrain/station.h"
#include "simulator/trial/results.h"
#include "support/encoders.h"

namespace whiteout::test {
namespace {

struct Target {
  std::function<void(std::string_view)> parse;
  std::vector<std::string> seeds;
};

void parse_options(std::string_view text) { expand_grid(parse_toml(decode_text(text))); }

void parse_motion(std::string_view text) {
  Motion motion;
  set_pose_from_oxts(parse_frame_row(text, 0, 11), parse_frame_row(text, 1, 11),
                     Eigen::Isometry3d::Identity(), motion);
}

// Mutated files rarely pass their checksums, so the pixels are fuzzed through our own encoder.
void png_round_trip(std::string_view bytes) {
  if (bytes.size() < 8) return;
  const int type = std::array{CV_8UC1, CV_8UC3, CV_16UC4}[bytes.size() % 3];
  const int rows = bytes.size() > 64 ? 3 : 1;
  cv::Mat image(rows, static_cast<int>(bytes.size()) / rows / CV_ELEM_SIZE(type), type);
  std::copy_n(bytes.begin(), image.total() * image.elemSize(), image.data);
  if (cv::norm(decode_png(encode_png(image, 1 + (bytes[0] & 1))), image, cv::NORM_INF) != 0) std::abort();
}

std::map<std::string, Target> make_targets() {
  const cv::Mat1f depth({2, 3}, {2, 4, 8, 16, 32, 64});
  const cv::Mat3b picture(5, 9, cv::Vec3b(1, 2, 3));
  const std::string calibration =
      "P2: 700 0 600 45 0 700 180 0 0 0 1 0\nP3: 700 0 600 -330 0 700 180 0 0 0 1 0\nS_rect_02: 1200 360\n"
      "R0_rect: 1 0 0 0 1 0 0 0 1\nTr 0 -1 0 0 0 0 -1 0 1 0 0 0\n";
  const auto depth_map = [](std::string_view bytes) {
    // The first byte picks the format. What is left to OpenCV is not ours to fuzz.
    if (bytes.empty() || !(is_npy(bytes.substr(1)) || is_pfm(bytes.substr(1)))) return;
    decode_depth_map(bytes.substr(1),
                     static_cast<DepthFormat>(static_cast<uchar>(bytes[0]) % names_of(DepthFormat{}).size()));
  };
  const auto with_profile = [&](const char* name) {
    return with_colour_profile(encode_image(picture, name), std::string(16, 'x') + "RGB XYZ ", picture.cols,
                               picture.rows, 3);
  };
  const LidarScan points{{1, 2, 3, 0}, {4, 5, 6, 1}};
  const auto scan = [](const char* suffix) {
    return [suffix](std::string_view bytes) { decode_lidar(bytes, suffix); };
  };
  return {
      {"text",
       {[](std::string_view b) { content_lines(decode_text(b)); }, {"a\r\nb", utf16("a\r\n", true, true)}}},
      {"calibration", {[](std::string_view b) { parse_kitti_calibration(KeyTable(b), 2); }, {calibration}}},
      {"times",
       {[](std::string_view b) { parse_frame_time(b, 1); },
        {"2011-09-26 13:04:32.34\n2011-09-26 13:04:32.44\n"}}},
      {"oxts",
       {parse_motion, {"49 8 110 0 0 1 0 0 8 0 0\n49.1 8 110 0 0 1 0 0 8 0 0 0 0 0 0 0 0 0 0 0 0 0 0.1\n"}}},
      {"pfm", {decode_pfm, {encode_pfm(depth)}}},
      {"npy", {decode_npy, {npy_file(depth), npy_file(depth, ">f2", "(1, 2, 3)", true)}}},
      {"npz",
       {[](std::string_view b) { decode_npz(b, {"depth"}); },
        {zip_file({{"a.npy", npy_file(depth)}}, true),
         zip_file({{"a", "b"}, {"depth.npy", npy_file(depth)}}, false)}}},
      {"depth",
       {depth_map, {"a" + npy_file(depth), "b" + encode_pfm(depth), "c" + npy_file(depth, "|u1", "(4, 6)")}}},
      {"lidar", {scan(".bin"), {encode_lidar(points), npy_file(cv::Mat(points).reshape(1))}}},
      {"pcd",
       {scan(".pcd"),
        {pcd_file(points, "ascii"), pcd_file(points, "binary"), pcd_file(points, "binary_compressed")}}},
      {"ply", {scan(".ply"), {ply_file(points, "ascii"), ply_file(points, "binary_little_endian")}}},
      {"points", {scan(".txt"), {"1 2 3 0.5\n4 5 nan 0\n"}}},
      {"exr", {decode_exr, {exr_file({{"Z", depth}}), exr_file({{"a.Depth.Z", depth}, {"a.R", depth}})}}},
      {"tiff",
       {decode_tiff,
        {tiff_file(depth, {.is_half = true}),
         tiff_file(cv::Mat3w(picture), {.orientation = 6, .is_planar = true})}}},
      {"orientation",
       {orientation_of,
        {with_orientation(encode_image(picture, "a.jpg"), 6), with_orientation(encode_png(picture), 3)}}},
      {"data-yaml",
       {[](std::string_view b) {
          parse_yolo_yaml(b);
          with_splits_relocated(b, [](const fs::path& base, const fs::path& place) {
            return (base / place).filename().native();
          });
        },
        {"path: ../a\ntrain: &t [b, c]\nval: *t\nnames: {0: 'no'}\n"}}},
      {"png", {decode_png, {encode_image(picture, "a.png")}}},
      {"png-rows", {png_round_trip, {std::string(400, '\0') + "abc"}}},
      {"labels",
       {[](std::string_view b) {
          with_dont_care(b, {1, 3});
          parse_kitti_objects(b, KittiFile::kLabels);
        },
        {"Car 0 0 1 1 2 3 4 1 1 4 0 1 9 0\n"}}},
      {"tracks",
       {[](std::string_view b) { boxes_of(parse_kitti_tracks(b, 0), Eigen::Isometry3d::Identity()); },
        {"0 2 Car 0 0 1 1 2 3 4 1 1 4 0 1 9 0\n"}}},
      {"yolo",
       {[](std::string_view b) {
          for (const LabelledBox& object :
               parse_yolo_objects(b, {.keypoint_values = b.size() % 2 == 0 ? 0 : 3}, {64, 48}))
            std::ignore = object.outline.mask({64, 48});
        },
        {"0 .5 .5 .1 .1\n1 0 0 1 0 1 1\n"}}},
      {"coco",
       {[](std::string_view b) {
          for (const CocoLabels::Image& image : parse_coco(b).images) {
            for (const LabelledBox& object : image.objects_at({4, 4}))
              std::ignore = object.outline.mask({4, 4});
          }
        },
        {R"({"images": [{"id": 1, "file_name": "a", "width": 2, "height": 2}], "categories": [{"id": 1, "name": "b"}],
           "annotations": [{"image_id": 1, "category_id": 1, "bbox": [1, 2, 3, 4], "segmentation": [[0, 0, 2, 0, 2, 2]]},
           {"image_id": 1, "category_id": 1, "segmentation": {"size": [2, 2], "counts": "121"}}]})"}}},
      {"coco-results",
       {[](std::string_view b) { for_each_coco_result(b, [](CocoResult& /*result*/) {}); },
        {R"([{"image_id": 1, "category_id": 1, "bbox": [1, 2, 3, 4], "score": 1}])"}}},
      {"palette",
       {with_grey_palette,
        {std::string(kPngSignature) + png_chunk("IHDR", "wwwwhhhh\x08\x03...") +
         png_chunk("PLTE", "rgbrgb")}}},
      {"metadata",
       {[](std::string_view b) {
          colour_profile_of(b);
          without_private_metadata(b);
        },
        {with_profile("a.jpg"), with_profile("a.png"), with_profile("a.webp"), with_profile("a.tif")}}},
      {"options",
       {parse_options,
        {"fog-visibility = 5\nwind = [1, 2, 3]\nemit = 'depth,flakes'\nfog-model = 'radius:1'\nseed = 3\n",
         "snow-rate = '1,2..3'\ncopies = 2\n[[cells]]\nname = 'a'\nsnow-rate = 1\n"}}},
      {"station",
       {[](std::string_view b) { terrain::parse_station(b, {}); },
        {"time,temp,precip\n2020-01-01 11:00,1,0\n2020-01-01 12:00,,2\n2020-01-01 13:00,3,0\n",
         "Title\nDatum;\"T (F)\";RR\n;K;mm\n13.01.2020;30,5;0\n14.01.2020;31;-99\n15.01.2020;31;1\n"}}},
      {"scene",
       {[](std::string_view b) { scenes::parse_script(parse_toml(b), {}); },
        {"size = '64x32'\n[weather]\nwind = [1, 2, 3]\n[[boxes]]\nsize = [1, 1, 1]\n[[camera.path]]\ntime = "
         "1\n[[sources]]\nshape = 'line'\n"}}},
      {"experiment",
       {[](std::string_view b) { trial::parse_experiment(parse_toml(b)); },
        {"[trial]\nrepeats = 1\n[[conditions]]\nname = 'a'\n[[ploughs]]\nname = 'b'\nlights = [{flash = "
         "1}]\n"}}},
      {"rig",
       {parse_rig,
        {"time-unit = 1\n[[cameras]]\nname = 'a'\nintrinsics = [9, 9, 4, 4]\nposition = [0, 0, 1]\nangles = "
         "[1, 2, 3]\n"
         "distortion = [1]\n[lidar]\nscans = 'b'\nposition = [0, 0, 2]\nquaternion = [1, 0, 0, 0]\ncolumns = "
         "5\n"}}},
      {"results", {trial::parse_results, {"format_version,trial,timing\n1,\"2\",ok\n"}}},
      {"record",
       {[](std::string_view b) { RunRecord::from_json(parse_json(b)); },
        {RunRecord::of("/a", {}).to_json().dump()}}},
  };
}

Target& chosen() {
  static Target target;
  return target;
}

}  // namespace
}  // namespace whiteout::test

// NOLINTNEXTLINE(readability-identifier-naming, readability-non-const-parameter)
extern "C" int LLVMFuzzerInitialize(int* argc, char*** argv) {
  const auto targets = whiteout::test::make_targets();
  const char* name = std::getenv("WHITEOUT_FUZZ");
  if (name == nullptr) {
    for (const auto& [known, target] : targets) fmt::print("{}\n", known);
    std::exit(0);
  }
  const auto& seeds = (whiteout::test::chosen() = targets.at(name)).seeds;
  const std::filesystem::path corpus = (*argv)[*argc - 1];
  for (std::size_t i = 0; i < seeds.size() && is_directory(corpus); ++i)
    whiteout::write_file(corpus / std::to_string(i), seeds[i]);
  return 0;
}

// NOLINTNEXTLINE(readability-identifier-naming)
extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  try {
    whiteout::test::chosen().parse({reinterpret_cast<const char*>(data), size});
  } catch (const whiteout::DataError&) {
    return 0;
  } catch (const whiteout::UsageError&) {
    return 0;
  }
  return 0;
}

#include "dataset/load_frame.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <future>
#include <opencv2/imgproc.hpp>

#include "core/names.h"
#include "core/parallel.h"
#include "dataset/labels/vehicle_boxes.h"
#include "dataset/peers.h"
#include "dataset/pinholes.h"
#include "dataset/relative_maps.h"

namespace whiteout {
namespace {

bool wants(const InputOptions& options, DepthSource source) {
  return options.depth_source == DepthSource::kAuto || options.depth_source == source;
}

// Most calibration files do not state the image's size, but a principal point lies near the middle.
void check_fit(const Frame& frame) {
  const cv::Size size = frame.image.size();
  const double across = frame.camera.cx / size.width;
  const double down = frame.camera.cy / size.height;
  const bool fits = frame.rig.image_size ? *frame.rig.image_size == size
                                         : std::abs(across - 0.5) < 0.07 && std::abs(down - 0.5) < 0.35;
  if (fits) return;
  const cv::Size meant = frame.rig.image_size.value_or(cv::Size2d(2 * frame.camera.cx, 2 * frame.camera.cy));
  throw FileError(frame.files.image,
                  fmt::format("is {}x{}, but {} describes {}{}x{}: the image was resized or cropped. Use the "
                              "original, or scale the calibration to match",
                              size.width, size.height, frame.files.calibration.string(),
                              frame.rig.image_size ? "" : "about ", meant.width, meant.height));
}

void resolve_camera(Frame& frame, const InputOptions& options) {
  const cv::Size size = frame.image.size();
  const auto from_field_of_view = [&](double degrees) {
    Intrinsics camera = Intrinsics::from_field_of_view(degrees, size.width, size.height);
    camera.fy *= frame.rig.pixel_aspect;
    return camera;
  };
  if (frame.rig.camera) {
    frame.camera = *frame.rig.camera;
  } else if (options.intrinsics) {
    const auto [fx, fy, cx, cy] = *options.intrinsics;
    frame.camera = {fx, fy, cx, cy};
    // They may be those of the pixels as stored, which shows where the sides are swapped.
    const Intrinsics turned = turned_upright(frame.camera, frame.form.orientation, size);
    const auto off_centre = [&](const Intrinsics& k) {
      return std::hypot(2 * k.cx - size.width, 2 * k.cy - size.height);
    };
    if (frame.form.is_turned && swaps_sides(frame.form.orientation) &&
        off_centre(turned) < off_centre(frame.camera))
      frame.camera = turned;
  } else if (const auto degrees =
                 options.field_of_view_deg ? options.field_of_view_deg : frame.rig.field_of_view_deg) {
    frame.camera = from_field_of_view(*degrees);
  } else if (frame.form.focal_length_35mm > 0) {
    constexpr double kFilmDiagonalMm = 43.27;
    const double focal_px =
        frame.form.focal_length_35mm / kFilmDiagonalMm * std::hypot(size.width, size.height);
    frame.camera = {focal_px, focal_px, (size.width - 1) / 2.0, (size.height - 1) / 2.0};
  } else if (options.default_field_of_view_deg) {
    frame.camera = from_field_of_view(*options.default_field_of_view_deg);
  } else {
    throw FileError(frame.files.image, "has no calibration; pass --intrinsics FX,FY,CX,CY or --fov DEG");
  }
  const bool is_calibrated = frame.rig.camera && !frame.files.calibration.empty();
  blaming(is_calibrated ? frame.files.calibration : frame.files.image,
          [&] { check_intrinsics(frame.camera, size.width, size.height); });
  if (is_calibrated) check_fit(frame);
  if (!frame.rig.baseline_m) frame.rig.baseline_m = options.baseline_m;
  if (options.camera_height_m) frame.rig.height_m = options.camera_height_m;
  if (!frame.rig.height_m && options.default_camera_height_m) {
    frame.rig.height_m = options.default_camera_height_m;
    frame.is_height_assumed = true;
  }
  if (frame.files.side == Side::kRight && !frame.files.is_in_rig)
    frame.rig.mount.position_m[1] = -frame.rig.baseline_m.value_or(0);
}

// Cameras of 10 to 14 bits store their values in the low bits of 16, where they would be taken as nearly
// black.
constexpr int kMostSensorBits = 14;

bool leaves_top_bits_unused(const Raster& image) {
  return image.pixels.depth() == CV_16U && image.form.maxval == 0 && image.form.white == 0 &&
         brightest_value(image.pixels) < (1 << kMostSensorBits);
}

bool all_leave_top_bits_unused(const std::vector<FrameFiles>& sample, const InputOptions& /*options*/) {
  return std::ranges::all_of(sample, [](const FrameFiles& files) {
    try {
      const Raster image = files.read_image();
      return image.pixels.depth() != CV_16U || leaves_top_bits_unused(image);
    } catch (const FileError&) {
      return true;  // it fails by itself
    }
  });
}

// A night frame may really be that dark, but then others of its folder are not.
void require_known_white(const Raster& image, const FrameFiles& files) {
  if (!leaves_top_bits_unused(image) ||
      !ask_peers(files, Peers::Question::kLeaveTopBitsUnused, all_leave_top_bits_unused).value_or(true))
    return;
  const auto brightest = static_cast<unsigned>(brightest_value(image.pixels));
  if (brightest == 0) return;
  throw FileError(files.image,
                  fmt::format("has 16 bits a sample, but no value above {}. Say which value is white: "
                              "--image-white 1023, 4095 or 16383 for a camera of 10, 12 or 14 bits, or 65535 "
                              "if the picture really is that dark",
                              brightest));
}

void require_baseline(const Frame& frame, const fs::path& user) {
  if (!frame.rig.baseline_m)
    throw FileError(user, "is of no use without the stereo baseline; pass --baseline M");
}

FileError other_size(const fs::path& file, cv::Size size, const Frame& frame, std::string_view remedy) {
  return {file,
          fmt::format("is {}x{}, but {} is {}x{}; {}", size.width, size.height,
                      frame.files.image.filename().string(), frame.image.cols, frame.image.rows, remedy)};
}

// The task that reads `source` now, after which that gives what was read. A fault is thrown only when
// the value is taken, so that the first fault of a frame is always the same one.
template <typename Value>
std::function<void()> read_ahead(std::function<Value()>& source, bool is_likely_needed) {
  if (!is_likely_needed) return [] {};
  const auto task = std::make_shared<std::packaged_task<Value()>>(source);
  source = [value = task->get_future().share()] { return value.get(); };
  return [task] { (*task)(); };
}

bool has_shape(cv::Size size, double aspect) {
  return std::abs(size.width / aspect - size.height) <= 1 + 0.03 * size.height;
}

// Networks work at a shape of their own. A map that shares a side with the image, or is nearly its size, was
// more likely cropped.
bool has_networks_shape(cv::Size size, cv::Size image) {
  constexpr int kLeastNetworkSide = 32;
  const auto is_near = [](int a, int b) { return std::abs(a - b) < 0.1 * b; };
  const bool seems_cropped = size.width == image.width || size.height == image.height ||
                             (is_near(size.width, image.width) && is_near(size.height, image.height));
  return std::min(size.width, size.height) >= kLeastNetworkSide && !seems_cropped &&
         !has_shape(size, 1 / image.aspectRatio());
}

bool covers_the_view(const Frame& frame) {
  const cv::Size size = frame.map.values.size();
  if (has_shape(size, frame.image.size().aspectRatio()) || frame.map.kind == DepthMap::Kind::kRelative)
    return true;
  return has_complete_map(frame) && has_networks_shape(size, frame.image.size());
}

RoadRows road_rows_of(const Frame& frame) {
  constexpr double kBelowHorizonRad = 0.06;
  return {(frame.camera.cy + frame.camera.fy * std::tan(kBelowHorizonRad - frame.rig.mount.pitch_rad)) /
          frame.image.rows};
}

// The sky stays on its far plane.
cv::Mat1f planar_depth(const cv::Mat1f& range_m, const Intrinsics& camera) {
  cv::Mat1f depth_m = range_m.clone();
  for (int y = 0; y < depth_m.rows; ++y) {
    for (int x = 0; x < depth_m.cols; ++x) {
      if (depth_m(y, x) < kSkyFromM) depth_m(y, x) /= static_cast<float>(camera.ray_length(x, y));
    }
  }
  return depth_m;
}

cv::Mat1f for_a_pinhole(const cv::Mat1f& depth_m, const Frame& frame, const Intrinsics& camera) {
  constexpr double kLeastFactor = 0.05;
  const cv::Mat1f factors = depth_factors(frame.rig.lens, camera, depth_m.size());
  if (cv::countNonZero((factors < kLeastFactor) & (depth_m < kSkyFromM)) > 0)
    throw FileError(frame.files.depth_map,
                    "is of a lens that sees too far aside for planar depth. Store each pixel's "
                    "distance from the camera, and pass --depth-along-ray");
  cv::Mat1f own = depth_m / factors;
  depth_m.copyTo(own, depth_m >= kSkyFromM);
  return own;
}

void take_map(DepthMap map, const InputOptions& options, Frame& frame) {
  const fs::path& file = frame.files.depth_map;
  frame.map = std::move(map);
  if (frame.map.kind == DepthMap::Kind::kRelative) mark_zeros_as_holes(frame.map.values, road_rows_of(frame));
  if (is_dense_map(frame)) frame.filled_share = fill_pinholes(frame.map.values);
  const cv::Size2d size = frame.map.values.size();
  if (!covers_the_view(frame)) {
    throw other_size(
        file, size, frame,
        "it seems to be cropped or turned. If it shows the whole view, resize it to the image's proportions");
  }
  if (options.depth_along_ray) {
    if (frame.map.kind != DepthMap::Kind::kMetres)
      throw FileError(file, "holds no distances, so --depth-along-ray has no meaning for it");
    frame.map.values = planar_depth(
        frame.map.values, frame.camera.scaled(size.width / frame.image.cols, size.height / frame.image.rows));
    frame.map_was_along_ray = true;
  }
  if (frame.map.kind == DepthMap::Kind::kMetres && !frame.rig.lens.is_pinhole() && !options.depth_along_ray)
    frame.map.values =
        for_a_pinhole(frame.map.values, frame,
                      frame.camera.scaled(size.width / frame.image.cols, size.height / frame.image.rows));
  if (frame.map.kind == DepthMap::Kind::kDisparity || frame.files.map_is_partners)
    require_baseline(frame, file);
}

void take_partner(cv::Mat partner, Frame& frame) {
  const fs::path& file = frame.files.partner;
  require_baseline(frame, file);
  frame.partner = std::move(partner);
  if (frame.partner.size() != frame.image.size()) {
    throw other_size(file, frame.partner.size(), frame, "a rectified pair has one size");
  }
}

void take_class_ids(const cv::Mat& ids, Frame& frame) {
  // Labels only help; ones that were recoloured or resized for another purpose are passed over.
  if (ids.size() != frame.image.size() || ids.channels() != 1) return;
  if (ids.depth() == CV_8U) {
    frame.class_ids = ids;
    return;
  }
  frame.class_ids.create(ids.size());
  std::transform(ids.ptr<ushort>(), ids.ptr<ushort>() + ids.total(), frame.class_ids[0],
                 [](ushort id) { return static_cast<uchar>(id >= 1000 ? id / 1000 : id); });
}

// A network rounds its sides to whole patches.
void require_proportions(const fs::path& file, cv::Size size, const Frame& frame) {
  if (std::abs(size.width / frame.image.size().aspectRatio() - size.height) > 1 + 0.06 * size.height &&
      !has_networks_shape(size, frame.image.size()))
    throw other_size(file, size, frame,
                     "it must show the same view. If it does, resize it to the image's proportions");
}

void take_prior(const cv::Mat& raster, Frame& frame) {
  const fs::path& file = frame.files.depth_prior;
  require_proportions(file, raster.size(), frame);
  frame.prior = blaming(file, [&] { return depth_prior_of(raster); });
  if (frame.prior.kind == DepthMap::Kind::kMetres) {
    frame.prior = inverse_of_rising_map(frame.prior, road_rows_of(frame));
  } else {
    mark_zeros_as_holes(frame.prior.values, road_rows_of(frame));
  }
}

void take_semantics(const cv::Mat& raster, Frame& frame) {
  const fs::path& file = frame.files.semantics;
  require_proportions(file, raster.size(), frame);
  cv::resize(blaming(file, [&] { return frame.files.semantic_ids->translate(raster); }), frame.class_ids,
             frame.image.size(), 0, 0, cv::INTER_NEAREST_EXACT);
  frame.has_semantics = true;
}

void take_vehicles(const LabelSource& source, Frame& frame) try {
  frame.vehicles = source.read_objects(frame.image.size());
  std::erase_if(frame.vehicles, [](const LabelledBox& box) { return !is_vehicle_name(box.type); });
} catch (const FileError&) {
  if (!frame.files.are_vehicles_labels)
    throw;  // labels only help here, and whatever judges them names the fault
}

LidarScan scan_in(const fs::path& file, LidarColumns columns) {
  return blaming(file, [&] { return decode_lidar(read_file(file), suffix_of(file), columns); });
}

// It refers to `files`.
FrameSources read_sources(const FrameFiles& files, const InputOptions& options) {
  const auto raster = [](const fs::path& file) { return [&file] { return read_image(file); }; };
  const auto map_raster = [](const fs::path& file) {
    return [&file] { return blaming(file, [&] { return decode_map_raster(read_file(file)); }); };
  };
  FrameSources sources{.image = [&] { return files.read_image(); },
                       .partner = raster(files.partner),
                       .class_ids = raster(files.class_ids),
                       .map =
                           [&] {
                             return blaming(files.depth_map, [&] {
                               return decode_depth_map(read_file(files.depth_map), files.depth_format);
                             });
                           },
                       .lidar = [&] { return read_scan(files); },
                       .depth_prior = map_raster(files.depth_prior),
                       .semantics = map_raster(files.semantics)};
  const bool has_map = !files.depth_map.empty() && wants(options, DepthSource::kMap);
  const bool has_pair = !files.partner.empty() && wants(options, DepthSource::kStereo);
  side_by_side({read_ahead(sources.image, true), read_ahead(sources.map, has_map),
                read_ahead(sources.partner, has_pair && !has_map),
                read_ahead(sources.class_ids, options.use_labels && !files.class_ids.empty())});
  return sources;
}

}  // namespace

LidarScan read_scan(const FrameFiles& files) {
  return files.scan.file.empty() ? LidarScan() : scan_in(files.scan.file, files.scan.columns);
}

std::string why_no_depth(const FrameFiles& files, const InputOptions& options) {
  const bool has_map = !files.depth_map.empty() && wants(options, DepthSource::kMap);
  const bool has_pair = !files.partner.empty() && wants(options, DepthSource::kStereo);
  const bool has_lidar = !files.scan.file.empty() && wants(options, DepthSource::kLidar);
  for (const auto& [given, found, name] :
       {std::tuple{&options.depth_prior, &files.depth_prior, "depth prior"},
        {&options.semantics, &files.semantics, "class map"}}) {
    if (!given->empty() && found->empty())
      return fmt::format(
          "has no {} of the same stem in {}{}", name, given->string(),
          files.side == Side::kRight ? "; a right camera's must lie under its image's relative path" : "");
  }
  const bool has_prior =
      !files.depth_prior.empty() && options.depth_source == DepthSource::kAuto && options.depth.empty();
  if (has_map || has_pair || has_lidar || has_prior || options.depth_source == DepthSource::kGround)
    return {};
  if (!files.scan.why_missing.empty() && wants(options, DepthSource::kLidar)) return files.scan.why_missing;
  if (options.depth_source != DepthSource::kAuto) {
    return fmt::format("has no file for --depth-source {}; leave the option out to use what there is",
                       name_of(options.depth_source));
  }
  if (!options.depth.empty())
    return fmt::format("has no depth map of the same stem in {}", options.depth.string());
  return "has no depth: no map, lidar scan or second camera was found. Pass --depth PATH or --right PATH, a "
         "network's --depth-prior PATH, or "
         "--depth-source ground to approximate it from a flat road";
}

bool is_matched_map(const Frame& frame) {
  return frame.map.kind == DepthMap::Kind::kDisparity && frame.files.is_outdoors &&
         frame.files.depth_format != DepthFormat::kKittiDisparity;
}

bool is_dense_map(const Frame& frame) {
  constexpr double kLeastShare = 0.3;  // a projected lidar covers a tenth of the image, and sees round edges
  constexpr double kLeastMatchedShare = 0.99;  // a matcher that leaves more holes has false matches too
  if (frame.map.values.empty() || frame.map.kind == DepthMap::Kind::kRelative || frame.files.map_is_partners)
    return false;
  return known_share(frame.map.values) > (is_matched_map(frame) ? kLeastMatchedShare : kLeastShare);
}

bool has_complete_map(const Frame& frame) {
  return is_dense_map(frame) && known_share(frame.map.values) == 1;
}

Frame load_frame(const FrameFiles& files, const InputOptions& options) {
  return assemble_frame(files, read_sources(files, options), options);
}

std::vector<Frame> load_readings(const FrameFiles& files, const InputOptions& options) {
  std::vector<FrameSources> readings{read_sources(files, options)};
  const FrameSources upright = readings[0];
  if (const int tag = upright.image().form.orientation; tag != kUpright) {
    readings.emplace_back(upright).map = [&upright, tag] {
      const DepthMap map = upright.map();
      return DepthMap{map.kind, turned_upright(map.values, tag)};
    };
    readings.emplace_back(upright).image = [&upright, tag] {
      Raster image = upright.image();
      image.form.is_turned = false;
      return Raster{turned_as_stored(image.pixels, tag), image.form};
    };
    readings.back().partner = [&] {
      const Raster partner = read_photograph(files.partner);
      return turned_as_stored(partner.pixels, partner.form.orientation);
    };
  }
  std::vector<Frame> frames;
  std::exception_ptr first_fault;
  for (const FrameSources& sources : readings) {
    try {
      frames.push_back(assemble_frame(files, sources, options));
    } catch (const FileError&) {
      if (!first_fault) first_fault = std::current_exception();
    }
  }
  if (frames.empty()) std::rethrow_exception(first_fault);
  return frames;
}

Frame assemble_frame(const FrameFiles& files, const FrameSources& sources, const InputOptions& options) {
  const auto over_whole_range = [&](const fs::path& file, const Raster& raster) {
    return blaming(file, [&] { return with_white(raster, options.image_white); });
  };
  const Raster image = over_whole_range(files.image, sources.image());
  require_known_white(image, files);
  Frame frame{.files = files, .image = image.pixels, .form = image.form};
  if (const std::string why = why_no_depth(files, options); !why.empty()) throw FileError(files.image, why);
  frame.rig = files.read_rig();
  if (!options.use_labels) frame.rig.boxes.clear();
  resolve_camera(frame, options);

  if (!files.depth_map.empty() && wants(options, DepthSource::kMap)) take_map(sources.map(), options, frame);
  if (!files.semantics.empty()) {
    take_semantics(sources.semantics(), frame);
  } else if (options.use_labels && !files.class_ids.empty()) {
    take_class_ids(sources.class_ids(), frame);
  }
  if (files.vehicles) take_vehicles(*files.vehicles, frame);
  if (has_complete_map(frame)) return frame;
  if (!files.depth_prior.empty()) take_prior(sources.depth_prior(), frame);
  if (!files.scan.file.empty() && wants(options, DepthSource::kLidar) && frame.rig.camera_from_lidar) {
    frame.lidar = sources.lidar();
    for (const fs::path& file : files.scan.neighbours) {
      try {
        frame.other_scans.push_back(scan_in(file, files.scan.columns));
      } catch (const FileError&) {
        frame.other_scans.emplace_back();  // it fails the frames whose own scan it is
      }
    }
  }
  // Cityscapes' disparity is a better match of the same pair than ours would be.
  const bool is_matched = !frame.map.values.empty() && files.depth_format == DepthFormat::kCityscapes;
  const bool is_only_source = frame.map.values.empty() && frame.lidar.empty() && frame.prior.values.empty();
  if (!files.partner.empty() && wants(options, DepthSource::kStereo) && !is_matched &&
      (is_only_source || frame.rig.baseline_m)) {
    take_partner(over_whole_range(files.partner, {sources.partner()}).pixels, frame);
  }
  if (is_only_source && frame.partner.empty() && options.depth_source != DepthSource::kGround) {
    throw FileError(files.calibration.empty() ? files.scan.file : files.calibration,
                    "no transform from the lidar to the camera (Tr_velo_to_cam) is given, and the frame has "
                    "no other depth");
  }
  return frame;
}

}  // namespace whiteout

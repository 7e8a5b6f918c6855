#include "depth/self_check.h"

#include <fmt/format.h>

#include <numbers>
#include <opencv2/core.hpp>

#include "dataset/load_frame.h"
#include "dataset/peers.h"
#include "depth/scan_match.h"
#include "depth/sensors/depth_map.h"
#include "depth/sensors/lidar.h"

namespace whiteout {
namespace {

SparseDepth flipped(const SparseDepth& depth, int code) {
  SparseDepth other;
  cv::flip(depth.inverse_depth, other.inverse_depth, code);
  cv::flip(depth.confidence, other.confidence, code);
  return other;
}

constexpr double kLeastRoad = 0.35;  // chance finds less

// How much more road a map in metres shows if it is read as range where it was read as planar depth, or the
// other way round. Nothing if neither shows a road.
std::optional<double> lead_of_other_ray_convention(const Frame& frame, const SparseDepth& depth,
                                                   const Intrinsics& k, const RoadView& road) {
  if (frame.map.values.empty() || frame.map.kind != DepthMap::Kind::kMetres) return std::nullopt;
  const RoadView other = view_of_road(depth, k, [&](float value, int x, int y) {
    return frame.map_was_along_ray ? value / k.ray_length(x, y) : value * k.ray_length(x, y);
  });
  if (std::max(other.support, road.support) < kLeastRoad) return std::nullopt;
  return other.support - road.support;
}

constexpr double kPlainlyRightLead = -0.2;  // no wrong map came out lower, so the rest of a vote is spared

// Range only bends the road, and so does a camber or a crest. On 260 real frames the lead was -0.2 on average
// for right maps and 0.2 for wrong ones, each with a standard deviation of 0.13.
bool is_significant_lead(double sum, int frames) {
  constexpr double kLeastLeadOfOneFrame = 0.25;
  return sum > kLeastLeadOfOneFrame * std::sqrt(frames);
}

// use(frame, its grid) returns whether to go on. The others fail by themselves.
template <typename Use>
void for_each_readable(const std::vector<FrameFiles>& sample, const InputOptions& options, const Use& use) {
  for (const FrameFiles& files : sample) {
    try {
      const Frame frame = load_frame(files, options);
      if (!use(frame, working_grid(to_bgr8(frame.image), frame.camera))) return;
    } catch (const FileError&) {
      continue;
    }
  }
}

bool vote_for_other_ray_convention(const std::vector<FrameFiles>& sample, const InputOptions& options) {
  double sum = 0;
  int votes = 0;
  for_each_readable(sample, options, [&](const Frame& frame, const Grid& grid) {
    if (frame.map.values.empty()) return true;
    const SparseDepth depth = map_on_grid(frame, grid);
    const auto lead =
        lead_of_other_ray_convention(frame, depth, grid.camera, view_of_road(depth, grid.camera));
    sum += lead.value_or(0);
    votes += lead ? 1 : 0;
    return sum > 2 * kPlainlyRightLead;
  });
  return is_significant_lead(sum, votes);
}

bool has_other_ray_convention(const Frame& frame, const SparseDepth& depth, const Intrinsics& k,
                              const RoadView& road) {
  const double lead = lead_of_other_ray_convention(frame, depth, k, road).value_or(0);
  if (lead < kPlainlyRightLead) return false;
  return ask_peers(frame.files, Peers::Question::kHaveOtherRayConvention, vote_for_other_ray_convention)
      .value_or(is_significant_lead(lead, 1));
}

}  // namespace

std::optional<double> match_of_outlines(const SparseDepth& depth, const Grid& grid) {
  constexpr int kWidestGap = 4;
  constexpr int kFewestEdges = 150;
  const int aside = std::max(4, cvRound(0.03 * grid.camera.fx));
  const int width = grid.size().width;
  double across = 0;
  double beside = 0;
  int edges = 0;
  for (int y = 0; y < grid.size().height; ++y) {
    const auto change = [&](int from, int to) {
      return std::sqrt(colour_distance(grid.guide(y, from - 1), grid.guide(y, to + 1)));
    };
    const float* const values = depth.inverse_depth[y];
    const float* const confidences = depth.confidence[y];
    for (int x = 2 * aside + 1, last = -width; x < width - 2 * aside - 1; ++x) {
      if (confidences[x] == 0) continue;
      const int from = std::exchange(last, x);
      if (x - from > kWidestGap) continue;
      if (!is_much_nearer(std::max(values[from], values[x]), std::min(values[from], values[x]))) continue;
      across += change(from, x);
      for (const int shift : {-2 * aside, -aside, aside, 2 * aside})
        beside += change(from + shift, x + shift) / 4;
      ++edges;
    }
  }
  // A unit for each edge keeps a blank image from saying anything.
  return edges < kFewestEdges || across + beside < 2 * edges ? std::nullopt
                                                             : std::optional(across / (beside + 1));
}

double roughness_of(const SparseDepth& depth) {
  constexpr int kFewestPairs = 200;
  int pairs = 0;
  int steps = 0;
  for (int y = 2 * depth.confidence.rows / 3 + 1; y < depth.confidence.rows; ++y) {
    for (int x = 0; x < depth.confidence.cols; x += 3) {
      if (depth.confidence(y, x) == 0 || depth.confidence(y - 1, x) == 0) continue;
      const auto [far, near] = std::minmax(depth.inverse_depth(y, x), depth.inverse_depth(y - 1, x));
      ++pairs;
      steps += near > 1.2F * far ? 1 : 0;
    }
  }
  return static_cast<double>(steps) / std::max(pairs, kFewestPairs);
}

Misreading find_misreading(const Frame& frame, const Grid& grid, const SparseDepth& depth,
                           const RoadView& road, std::optional<double> outline_match) {
  const Intrinsics& k = grid.camera;
  Misreading found = Misreading::kNone;
  double best = kLeastRoad;
  constexpr double kClearLead = 1.3;
  const auto consider = [&](Misreading misreading, const auto& view) {
    const double to_beat = std::max(best, kClearLead * road.support + (kClearLead - 1) / 2);
    if (to_beat >= 1) return;
    const double support = view().support;
    if (support > to_beat) std::tie(found, best) = std::pair(misreading, support);
  };
  if (frame.map.values.empty()) {
    if (!frame.lidar.empty() && frame.rig.camera_from_lidar)
      consider(Misreading::kInvertedTransform, [&] {
        return view_of_road(project_scan(frame.lidar, frame.rig.camera_from_lidar->inverse(), grid), k);
      });
    return found;
  }
  const bool is_metres = frame.map.kind == DepthMap::Kind::kMetres;
  consider(Misreading::kUpsideDown, [&] { return view_of_road(flipped(depth, 0), k); });
  consider(is_metres ? Misreading::kInverse : Misreading::kNotInverse,
           [&] { return view_of_road(depth, k, [](float value, int, int) { return 1 / value; }); });
  if (found == Misreading::kNone && is_metres && has_other_ray_convention(frame, depth, k, road))
    return frame.map_was_along_ray ? Misreading::kNotAlongRay : Misreading::kAlongRay;
  // A road looks alike from both sides; the outlines on it do not.
  if (found == Misreading::kNone && outline_match && *outline_match < kClearLead &&
      match_of_outlines(flipped(depth, 1), grid).value_or(0) > kClearLead * std::max(1.0, *outline_match))
    return Misreading::kMirrored;
  return found;
}

namespace {

constexpr double kLeastAgreement = 0.6;      // stereo at night still reaches 0.7
constexpr double kLeastOutlineMatch = 1.15;  // a whole map has 1.4 or more on its own image
constexpr double kMostRoughness = 0.2;
constexpr double kMostPits = 0.03;
constexpr double kLeastMatchedShare = 0.2;

std::optional<double> odd_height(const RoadView& road, std::optional<double> stated_m) {
  constexpr double kMostFactor = 1.75;  // other vehicles' data often borrows a layout, and so its height
  const double low_m = stated_m ? *stated_m / kMostFactor : 0.5;
  const double high_m = stated_m ? *stated_m * kMostFactor : 3.5;
  const bool is_odd = road.support > 0.3 && (road.height_m < low_m || road.height_m > high_m);
  return is_odd ? std::optional(road.height_m) : std::nullopt;
}

bool vote_for_no_ground(const std::vector<FrameFiles>& sample, const InputOptions& options) {
  constexpr int kFewestVotes = 3;
  int votes = 0;
  int without_ground = 0;
  for_each_readable(sample, options, [&](const Frame& frame, const Grid& grid) {
    const Measurements measured = measure(frame, to_bgr8(frame.image), grid);
    ++votes;
    without_ground +=
        std::ranges::none_of(measured.all(),
                             [&](const SparseDepth* source) {
                               return fit_road_plane(*source, grid.camera, frame.rig.height_m).has_value();
                             })
            ? 1
            : 0;
    return true;
  });
  return votes >= kFewestVotes && 2 * without_ground > votes;
}

constexpr double kPlainMatch = 4;
// Of a folder's scores near no shift, chance gives a mean of 1 to 1.5, and KITTI 6.
constexpr double kLeastMeanMatch = 2.8;

// By how much the sample's scores are above that in sum, and their number.
std::pair<double, int> lead_of_scans(const std::vector<FrameFiles>& sample, const InputOptions& options) {
  double lead = 0;
  int votes = 0;
  for_each_readable(sample, options, [&](const Frame& frame, const Grid& grid) {
    if (frame.lidar.empty() || !frame.rig.camera_from_lidar) return true;
    const ScanMatch match(frame, grid);
    lead += match.can_tell() ? match.best_score_near() - kLeastMeanMatch : 0;
    votes += match.can_tell() ? 1 : 0;
    return lead < kPlainMatch;
  });
  return {lead, votes};
}

bool vote_for_matching_scans(const std::vector<FrameFiles>& sample, const InputOptions& options) {
  return lead_of_scans(sample, options).first >= kPlainMatch;
}

bool vote_for_other_scans(const std::vector<FrameFiles>& sample, const InputOptions& options) {
  constexpr int kFewestVotes = 5;
  const auto [lead, votes] = lead_of_scans(sample, options);
  return votes >= kFewestVotes && lead < 0;
}

// A third of right frames match no better than some wrong ones, so one frame is refused only for a shift that
// plainly fits. Tables that pair the sensors by their clocks and state each image's size leave room for
// neither mistake.
void check_scan(const Frame& frame, const Grid& grid, SelfCheck& check) {
  constexpr double kFarOffCentre = 0.06;
  constexpr double kLeastShiftRad = 0.025;
  constexpr double kSureMatch = 5.5;  // the best of all shifts reaches 4.5 by chance
  const bool is_from_tables = frame.files.is_in_rig && frame.rig.image_size;
  if (frame.lidar.empty() || !frame.rig.camera_from_lidar || is_from_tables) return;
  const bool is_vouched_for =
      ask_peers(frame.files, Peers::Question::kHaveMatchingScans, vote_for_matching_scans).value_or(false);
  const bool is_off_centre = std::hypot(frame.camera.cx / frame.image.cols - 0.5,
                                        frame.camera.cy / frame.image.rows - 0.5) > kFarOffCentre;
  if (is_vouched_for && !is_off_centre) return;
  const ScanMatch match(frame, grid);
  if (!match.can_tell() || match.score() >= kPlainMatch) return;
  const ScanMatch::Shift best = match.best_shift();
  if (best.score > std::max(kSureMatch, 2 * match.best_score_near()) &&
      cv::norm(best.pixels) > kLeastShiftRad * frame.camera.fx) {
    check.misreading = Misreading::kShiftedScan;
    check.scan_shift_px = {best.pixels.x, best.pixels.y};
  } else if (!is_vouched_for &&
             ask_peers(frame.files, Peers::Question::kHaveOtherScans, vote_for_other_scans).value_or(false)) {
    check.misreading = Misreading::kOtherScans;
  }
}

// A side camera may see nothing but a wall or a parked van. A rig or a lidar's axes tell which way a camera
// looks; a layout does not, as other vehicles' data borrows it. Then the sign counts only if most of the
// folder shows it.
bool must_see_ground(const Frame& frame) {
  const double least_along_road = std::cos(std::numbers::pi / 12);
  if (frame.files.is_in_rig) return std::abs(std::cos(frame.rig.mount.yaw_rad)) > least_along_road;
  if (frame.rig.camera_from_lidar && frame.rig.camera_from_lidar->linear()(2, 0) > least_along_road)
    return true;
  // Of a bare folder of images, nothing says that they are a vehicle's.
  return !frame.files.calibration.empty() &&
         ask_peers(frame.files, Peers::Question::kLackGround, vote_for_no_ground).value_or(false);
}

const char* words_for(Misreading misreading) {
  switch (misreading) {
    case Misreading::kUpsideDown:
      return "the map seems to be upside down, as a PFM is whose top row comes first; reverse its rows";
    case Misreading::kMirrored:
      return "the map seems to be mirrored; reverse its columns";
    case Misreading::kInverse:
      return "the map seems to hold inverse depth; pass --depth-format relative and --camera-height for a "
             "network's, or "
             "disparity for a stereo pair's";
    case Misreading::kNotInverse:
      return "the map seems to hold depth, not its inverse; name its unit, as in --depth-format metres";
    case Misreading::kAlongRay:
      return "the map seems to hold range along the ray, not planar depth; pass --depth-along-ray";
    case Misreading::kNotAlongRay:
      return "the map seems to hold planar depth; leave out --depth-along-ray";
    case Misreading::kInvertedTransform:
      return "the lidar's transform seems to lead from the camera to the lidar; give its inverse";
    case Misreading::kShiftedScan:
      return "the image seems to be cropped or padded; move the calibration's principal point to match";
    case Misreading::kOtherScans:
      return "the scans of its folder do not show what the images show; check that files of one name are of "
             "one moment, that the images are not cropped or mirrored, and that the calibration is theirs";
    case Misreading::kNoPair:
      return "the other camera's image does not match it, so the two are no rectified stereo pair; give "
             "other depth, or describe the cameras in a rig.toml";
    case Misreading::kNone:
      break;
  }
  return "";
}

// Doubted measurements count too: the depth always agrees with those that it was made to follow.
std::optional<double> agreement(const Measurements& measured, const cv::Mat1f& depth_m) {
  int agreeing = 0;
  int total = 0;
  for (const SparseDepth* source : {&measured.lidar.depth, &measured.stereo.depth}) {
    const float noise = 3 * source->sigma;
    for (std::size_t i = 0, count = source->confidence.total(); i < count; ++i) {
      const float value = source->inverse_depth[0][i];
      const int counts = source->confidence[0][i] > 0 && depth_m[0][i] > 0 ? 1 : 0;
      agreeing += std::abs(1 / depth_m[0][i] - value) < 0.1F * value + noise ? counts : 0;
      total += counts;
    }
  }
  return total > 0 ? std::optional(static_cast<double>(agreeing) / total) : std::nullopt;
}

}  // namespace

SelfCheck check_depth(const Frame& frame, const Grid& grid, const Measurements& measured,
                      const Scene& scene) {
  const cv::Mat1f depth_m = sample_cells(scene.depth_m, grid);
  SelfCheck check{.agreement = agreement(measured, depth_m)};
  // The measurements as they came: completion bends them to the image.
  const std::vector<const SparseDepth*> sources = measured.all();
  const SparseDepth own = sources.empty() ? SparseDepth::of_whole(depth_m) : *sources[0];
  if (scene.provenance.name() == "ground") return check;
  check.outline_match = match_of_outlines(own, grid);
  const RoadView road = view_of_road(own, grid.camera);
  const bool is_map = !frame.map.values.empty();
  check.is_scrambled = is_map && road.support < 0.1 && roughness_of(own) > kMostRoughness;
  // Stereo widens what is near, and a lidar sees from elsewhere and at other times: their outlines are too
  // loose.
  const std::optional<double> maps_match = scene.provenance.prior
                                               ? match_of_outlines(measured.prior.depth, grid)
                                           : sources.empty() ? check.outline_match
                                                             : std::nullopt;
  check.misses_outlines = maps_match.value_or(kLeastOutlineMatch) < kLeastOutlineMatch;
  if (!frame.files.is_outdoors) return check;
  if (!frame.rig.lens.is_fisheye())
    check.misreading = find_misreading(frame, grid, own, road, check.outline_match);
  if (check.misreading == Misreading::kNone) check_scan(frame, grid, check);
  if (measured.stereo.matched_share.value_or(1) < kLeastMatchedShare && frame.files.calibration.empty())
    check.misreading = Misreading::kNoPair;
  // A fisheye bends the road too much for these.
  if (frame.rig.lens.is_fisheye()) return check;
  if (!scene.provenance.approximate) check.odd_height_m = odd_height(road, frame.rig.height_m);
  // In disparity, a puddle's reflection is a pit.
  check.has_pits = is_map && frame.map.kind == DepthMap::Kind::kMetres && road.pits > kMostPits;
  constexpr double kLeastDepressionRad = 0.1;  // of the lowest row; a camera for traffic lights is tilted up
  const bool looks_down =
      std::atan((grid.size().height - grid.camera.cy) / grid.camera.fy) + frame.rig.mount.pitch_rad >
      kLeastDepressionRad;
  check.lacks_ground = looks_down && !scene.ground && must_see_ground(frame);
  const int quarter = depth_m.rows / 4;
  const auto sky_in = [&](int first) {
    return cv::countNonZero(depth_m.rowRange(first, first + quarter) > kSkyFromM);
  };
  check.has_sky_below_road =
      quarter > 0 && sky_in(depth_m.rows - quarter) > sky_in(0) + 0.02 * quarter * depth_m.cols;
  return check;
}

bool is_more_plausible(const Scene& a, const Scene& b) {
  const auto rank = [](const Scene& scene) {
    return std::pair(depth_warning(scene.check).empty(), scene.ground.has_value());
  };
  if (rank(a) != rank(b)) return rank(a) > rank(b);
  return a.check.outline_match.value_or(0) > 1.1 * b.check.outline_match.value_or(1);
}

void require_plausible(const fs::path& image, bool is_trusted, SelfCheck& check) {
  check.is_overruled = is_trusted;
  if (const std::string doubts = depth_warning(check); !doubts.empty() && !is_trusted)
    throw FileError(image, doubts + ". If the depth is right as it is, pass --trust-depth");
}

std::string depth_warning(const SelfCheck& check) {
  constexpr const char* kLead = "its depth is implausible: ";
  // These two explain all the other signs.
  if (check.misreading == Misreading::kShiftedScan)
    return fmt::format("{}its scan fits {} pixels further right and {} further down, so {}", kLead,
                       check.scan_shift_px[0], check.scan_shift_px[1], words_for(check.misreading));
  if (check.misreading != Misreading::kNone) return std::string(kLead) + words_for(check.misreading);
  if (check.is_scrambled) {
    return std::string(kLead) +
           "the map is noise, as it is with its bytes or channels in another order; store it again, or check "
           "--depth-format";
  }
  std::string doubts;
  const auto add = [&](const std::string& likelihood) {
    doubts += (doubts.empty() ? kLead : "; ") + likelihood;
  };
  if (check.agreement.value_or(1) < kLeastAgreement) {
    add(
        fmt::format("it agrees with only {:.0f}% of the measurements (check that they and the calibration "
                    "belong to this image)",
                    100 * check.agreement.value_or(1)));
  }
  if (check.odd_height_m) {
    add(fmt::format(
        "it puts the camera {0:.2g} m above the road (check the units and the calibration; if that is "
        "right, pass --camera-height {0:.2g})",
        *check.odd_height_m));
  } else if (check.lacks_ground) {
    add("no ground is found (unless something hides the road, check the calibration and the depth's units)");
  }
  if (check.has_pits) {
    add("far points lie in the near road (store the map's holes as 0 or NaN, not as a large number)");
  } else if (check.has_sky_below_road) {
    add("there is sky below the road (check that the map is not upside down or inverse depth, and that its "
        "holes are 0)");
  } else if (check.misses_outlines) {
    add("the map's outlines are not the image's (check that it is of this frame, and neither cropped nor "
        "padded)");
  }
  return doubts;
}

}  // namespace whiteout

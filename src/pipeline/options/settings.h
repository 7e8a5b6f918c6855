#pragma once

#include <array>
#include <map>
#include <set>
#include <string>

#include "dataset/frame.h"
#include "io/image/png.h"
#include "labels/label_filter.h"
#include "lidar/sensor.h"
#include "render/renderer.h"
#include "weather/weather.h"

namespace whiteout {

enum class Layer { kDepth, kTransmittance, kFlakes, kCover };
constexpr auto names_of(Layer /*tag*/) { return std::array{"depth", "transmittance", "flakes", "cover"}; }

// What becomes of labels, calibration and the like.
enum class Companions { kLink, kCopy, kNone };
constexpr auto names_of(Companions /*tag*/) { return std::array{"link", "copy", "none"}; }

// Under which further names the images are offered.
enum class Naming { kInput, kFoggyCityscapes };
constexpr auto names_of(Naming /*tag*/) { return std::array{"input", "foggy-cityscapes"}; }

inline constexpr const char* kWhyGroundIsUnknown =
    "--depth-source ground takes the lower part of cars and people for road, so --snow-cover, --wetness and "
    "--overcast would paint over them. Set those to 0, or pass a network's --depth-prior or --semantics; "
    "--trust-depth goes on regardless";

inline constexpr int kMaxShards = 100'000;
inline constexpr int kMaxCells = 500;

struct Shard {
  int index = 0;
  int count = 1;
};

struct Selection {
  std::string split;         // a list file, a list's name in ImageSets, or a folder's name
  std::optional<int> limit;  // frames
  Shard shard;
};

// Of a number, or of each part of a vector.
struct Range {
  std::vector<std::array<double, 2>> ends;
  bool is_logarithmic = false;
};

// All that a job is told, but for its input and output.
struct Settings {
  InputOptions input;
  Weather weather;
  // Weather options, by name, that each sequence draws for itself. `weather` holds their upper ends.
  std::map<std::string, Range> ranges;
  // Tables of "weight", "name" and weather options, of which each sequence draws one to lay over the above.
  Json mix = Json::array();
  RenderOptions rendering;
  LidarOptions lidar;
  Selection selection;
  int copies = 1;
  std::set<Layer> emit;
  LabelOptions labels;
  Companions companions = Companions::kCopy;
  bool clear_scans = false;  // they go along as they are
  Naming naming = Naming::kInput;
  int png_level = kFastestPngLevel;
  int threads = 0;  // 0 is all cores
  bool overwrite = false;
  bool always_needs_depth = false;  // as in a sweep, so that a clear cell has the frames of the others

  // Throws UsageError.
  void check() const;
  [[nodiscard]] bool changes_pixels() const {
    return !weather.is_clear() || !mix.empty() || rendering.has_effects();
  }
  [[nodiscard]] bool needs_depth() const {
    return changes_pixels() || !emit.empty() || labels.needs_objects() || always_needs_depth;
  }
};

}  // namespace whiteout

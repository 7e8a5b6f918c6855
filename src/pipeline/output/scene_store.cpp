#include "pipeline/output/scene_store.h"

#include <fmt/format.h>

#include <random>

#include "core/random.h"
#include "core/version.h"
#include "pipeline/options/options.h"
#include "pipeline/output/plane_file.h"
#include "scene/scene_bytes.h"
#include "scene/window.h"
#include "surfaces/analysis/analysis.h"

namespace whiteout {
fs::path entry_path(const InputOptions& options, const std::string& key) {
  return options.scene_cache / fmt::format("{}-model-{}", kVersion, kModelVersion) / key.substr(0, 2) / key;
}

fs::path stored_scene_path(const FrameFiles& files, const InputOptions& options,
                           std::string_view content_hash) {
  Json facts{content_hash, files.layout, files.camera_name()};
  const Settings settings{.input = options};
  for (const Option& option : all_options()) {
    if (option.group() == Option::Group::kInput) facts.push_back(option.get(settings));
  }
  const std::vector<std::uint8_t> bytes = Json::to_msgpack(facts);
  return entry_path(
      options,
      fmt::format("{:016x}-{}.scene", hash_bytes({reinterpret_cast<const char*>(bytes.data()), bytes.size()}),
                  content_hash));
}

// An entry's head is the scene without its planes. Those follow an overview, which is a column of bytes.
std::optional<Scene> read_stored_scene(const fs::path& entry, std::optional<cv::Rect> window) try {
  PlaneFile file(entry);
  Scene scene = decode_scene(file.head());
  const cv::Size size = file.size(1);
  if (!window) {
    SurfaceBuffer surfaces = surfaces_of(scene);
    for (std::size_t number = 1; const ScenePlane& plane : planes_of(scene, &surfaces))
      *plane.values = file.read(number++, {{}, size});
    scene.surfaces = OnFirstUse(std::move(surfaces));
    return scene;
  }
  const cv::Mat overview = file.read(0, {{}, file.size(0)});
  scene.part.overview = std::make_shared<Scene>(decode_scene({overview.ptr<char>(), overview.total()}));
  return cropped(scene, size, strip_round(*window, scene, size),
                 [&](std::size_t number, cv::Rect cells) { return file.read(number + 1, cells); });
} catch (const DataError&) {
  return std::nullopt;
}

std::optional<cv::Size> read_stored_size(const fs::path& entry) try {
  return PlaneFile(entry).size(1);
} catch (const DataError&) {
  return std::nullopt;
}

bool store_scene(const fs::path& entry, const Scene& scene) {
  SurfaceBuffer surfaces = surfaces_of(scene);  // so that no reader has to make them
  std::string overview = encode_scene(overview_of(scene));
  std::vector<cv::Mat> planes{cv::Mat(static_cast<int>(overview.size()), 1, CV_8U, overview.data())};
  Scene head = scene;
  for (const ScenePlane& plane : planes_of(head, &surfaces)) {
    planes.push_back(*plane.values);
    plane.values->release();
  }
  head.surfaces = OnFirstUse(std::move(surfaces));
  return store_entry(entry, PlaneFile::encode(encode_scene(head), planes));
}

bool store_entry(const fs::path& entry, std::string_view bytes) try {
  // Writers of one name would share write_file's temporary file.
  const fs::path own = fs::path(entry).concat(fmt::format(".{:08x}", std::random_device()()));
  write_file(own, bytes);
  std::error_code error;
  fs::rename(own, entry, error);
  if (error) remove_file(own);
  return !error;
} catch (const FileError&) {
  return false;
}

}  // namespace whiteout

#include "pipeline/output/scene_store.h"

#include <fmt/format.h>

#include <random>

#include "core/random.h"
#include "core/version.h"
#include "pipeline/options/options.h"
#include "scene/scene_bytes.h"
#include "surfaces/analysis/analysis.h"

namespace whiteout {
namespace {

constexpr std::size_t kChecksumSize = 16;

std::string checksum_of(std::string_view bytes) { return fmt::format("{:016x}", hash_bytes(bytes)); }

}  // namespace

fs::path stored_scene_path(const FrameFiles& files, const InputOptions& options,
                           std::string_view content_hash) {
  Json facts{content_hash, files.layout, files.camera_name()};
  const Settings settings{.input = options};
  for (const Option& option : all_options()) {
    if (option.group() == Option::Group::kInput) facts.push_back(option.get(settings));
  }
  const std::vector<std::uint8_t> bytes = Json::to_msgpack(facts);
  const std::string key = checksum_of({reinterpret_cast<const char*>(bytes.data()), bytes.size()});
  return options.scene_cache / fmt::format("{}-model-{}", kVersion, kModelVersion) / key.substr(0, 2) /
         fmt::format("{}-{}.scene", key, content_hash);
}

std::optional<Scene> read_stored_scene(const fs::path& entry) {
  try {
    const std::string bytes = read_file(entry);
    const std::string_view scene = std::string_view(bytes).substr(0, bytes.size() - kChecksumSize);
    if (!bytes.ends_with(checksum_of(scene))) return std::nullopt;
    return blaming(entry, [&] { return decode_scene(scene); });
  } catch (const FileError&) {
    return std::nullopt;
  }
}

bool store_scene(const fs::path& entry, const Scene& scene) try {
  surfaces_of(scene);  // so that no reader has to make them
  std::string bytes = encode_scene(scene);
  bytes += checksum_of(bytes);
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

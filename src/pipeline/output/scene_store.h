// --scene-cache: reconstructed scenes on disk. An entry is named by all that its scene depends on, so it is
// never stale, only unused.
#pragma once

#include <optional>

#include "dataset/frame.h"
#include "scene/scene.h"

namespace whiteout {

// `content_hash` is of the frame's input files and its motion.
fs::path stored_scene_path(const FrameFiles& files, const InputOptions& options,
                           std::string_view content_hash);

// Each gives none if the entry is absent or damaged. With a `window`, only the strip_round() it is read.
std::optional<Scene> read_stored_scene(const fs::path& entry, std::optional<cv::Rect> window = {});
std::optional<cv::Size> read_stored_size(const fs::path& entry);

// Any number of processes may do so at once. Both return false if there is no room, or no leave to write.
bool store_scene(const fs::path& entry, const Scene& scene);
bool store_entry(const fs::path& entry, std::string_view bytes);

// The place in the cache for what is named by `key`.
fs::path entry_path(const InputOptions& options, const std::string& key);

}  // namespace whiteout

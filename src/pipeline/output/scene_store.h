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

// None if it is absent or damaged.
std::optional<Scene> read_stored_scene(const fs::path& entry);

// Any number of processes may do so at once. Returns false if there is no room, or no leave to write.
bool store_scene(const fs::path& entry, const Scene& scene);

}  // namespace whiteout

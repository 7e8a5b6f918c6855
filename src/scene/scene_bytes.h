// A Scene as bytes, for another process or the scene cache. It is not a format to keep: only the same release
// and model version read it.
#pragma once

#include <string>
#include <string_view>

#include "scene/scene.h"

namespace whiteout {

std::string encode_scene(const Scene& scene);
// Throws DataError.
Scene decode_scene(std::string_view bytes);

}  // namespace whiteout

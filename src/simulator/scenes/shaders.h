#pragma once

#include "render/gl/objects.h"

namespace whiteout::gl {

// A Program that may use the files in shaders/simulator/ too.
Program scene_program(std::string_view vertex, std::string_view fragment, std::string_view library = {});

}  // namespace whiteout::gl

#include "simulator/scenes/shaders.h"

#include <array>

namespace whiteout::gl {

Program scene_program(std::string_view vertex, std::string_view fragment, std::string_view library) {
  static constexpr std::array kShaders{
#include "simulator/shaders.inc"
  };
  return {vertex, fragment, library, kShaders};
}

}  // namespace whiteout::gl

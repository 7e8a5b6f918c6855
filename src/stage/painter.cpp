#include "stage/painter.h"

#include "render/gl/context.h"
#include "stage/stage_passes.h"

namespace whiteout::stage {
namespace {

// There is no other back end to point to.
template <typename Work>
auto needing_opengl(const Work& work) {
  try {
    return work();
  } catch (const gl::Refusal& refusal) {
    throw UsageError(std::string("scenes are drawn with OpenGL, but ") + refusal.cause.what());
  }
}

}  // namespace

struct Painter::State {
  explicit State(std::optional<int> device) : context(device) {
    const gl::Context::Use use(context);
    passes = std::make_unique<StagePasses>();
  }

  gl::Context context;
  std::unique_ptr<StagePasses> passes;
};

Painter::Painter(std::optional<int> device)
    : state_(needing_opengl([&] { return std::make_unique<State>(device); })) {}

Painter::~Painter() { state_->context.destroy(state_->passes); }

cv::Mat3b Painter::paint(const Picture& picture) {
  return needing_opengl([&] {
    const gl::Context::Use use(state_->context);
    return state_->passes->draw(picture);
  });
}

}  // namespace whiteout::stage

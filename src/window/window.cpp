#include "window/window.h"

#include "render/gl/objects.h"
// After epoxy, which stands in for OpenGL's header.
#include <GLFW/glfw3.h>
#include <imgui.h>

#include "core/colour.h"
#include "core/error.h"

namespace whiteout::window {
namespace {

static_assert(kEscape == GLFW_KEY_ESCAPE);

cv::Mat font_atlas() {
  unsigned char* pixels = nullptr;
  cv::Size size;
  ImGui::GetIO().Fonts->GetTexDataAsRGBA32(&pixels, &size.width, &size.height);
  return {size, CV_8UC4, pixels};
}

}  // namespace

// Debian's ImGui comes without its back ends.
struct PanelPainter {
  PanelPainter() { ImGui::GetIO().Fonts->SetTexID(&font); }

  void paint(const ImDrawList& list, cv::Size2d size, cv::Size pixels) const {
    std::vector<std::array<float, 8>> vertices;
    for (const ImDrawVert& v : list.VtxBuffer) {
      const ImVec4 tint = ImGui::ColorConvertU32ToFloat4(v.col);
      vertices.push_back({v.pos.x, v.pos.y, v.uv.x, v.uv.y, tint.x, tint.y, tint.z, tint.w});
    }
    const double scale = pixels.width / size.width;
    for (const ImDrawCmd& command : list.CmdBuffer) {
      if (command.ElemCount == 0) continue;
      const ImDrawIdx* const first = list.IdxBuffer.Data + command.IdxOffset;
      const ImVec4 clip = command.ClipRect;
      glScissor(cvRound(scale * clip.x), pixels.height - cvRound(scale * clip.w),
                cvRound(scale * (clip.z - clip.x)), cvRound(scale * (clip.w - clip.y)));
      program.use({{"image", static_cast<const gl::Texture*>(command.TextureId)}})
          .set("size", {size.width, size.height});
      gl::Triangles(std::as_bytes(std::span(vertices)), 2,
                    std::vector<std::uint32_t>(first, first + command.ElemCount))
          .draw();
    }
  }

  gl::Texture font{font_atlas()};
  gl::Program program{"panel.vert", "panel.frag"};
};

// Its context is current only while it draws, as the renderers have their own.
struct Window::State {
  GLFWwindow* window = nullptr;
  std::unique_ptr<PanelPainter> painter;
  std::vector<KeyPress> keys;
  bool was_clicked = false;  // a click can begin and end between two slow frames
  bool is_shown = false;
  double drawn_at_s = 0;

  static State& of(GLFWwindow* window) { return *static_cast<State*>(glfwGetWindowUserPointer(window)); }

  void feed_imgui(cv::Size size) {
    ImGuiIO& io = ImGui::GetIO();
    cv::Point2d cursor;
    glfwGetCursorPos(window, &cursor.x, &cursor.y);
    io.DisplaySize = {static_cast<float>(size.width), static_cast<float>(size.height)};
    io.DeltaTime = static_cast<float>(std::max(1e-4, now_s() - std::exchange(drawn_at_s, now_s())));
    io.MousePos = {static_cast<float>(cursor.x), static_cast<float>(cursor.y)};
    io.MouseDown[0] =
        std::exchange(was_clicked, false) || glfwGetMouseButton(window, GLFW_MOUSE_BUTTON_LEFT) == GLFW_PRESS;
  }
};

Window::Window(const std::string& title, const std::string& headless) : state_(std::make_unique<State>()) {
  if (glfwInit() == GLFW_TRUE) {
    for (const auto& [hint, value] : {std::pair{GLFW_CONTEXT_VERSION_MAJOR, 3},
                                      {GLFW_CONTEXT_VERSION_MINOR, 3},
                                      {GLFW_OPENGL_PROFILE, GLFW_OPENGL_CORE_PROFILE},
                                      {GLFW_VISIBLE, GLFW_FALSE}})
      glfwWindowHint(hint, value);
    state_->window = glfwCreateWindow(640, 360, title.c_str(), nullptr, nullptr);
  }
  if (state_->window == nullptr) {
    const char* cause = nullptr;
    glfwGetError(&cause);
    const std::string message = std::string("no window can be opened (") +
                                (cause != nullptr ? cause : "no display") + "). Without one: " + headless;
    glfwTerminate();
    throw UsageError(message);
  }
  glfwSetWindowUserPointer(state_->window, state_.get());
  glfwSetKeyCallback(
      state_->window, [](GLFWwindow* window, int key, int code, int action, int /*modifiers*/) {
        // By what is printed on it, on any layout.
        const char* const name = glfwGetKeyName(key, code);
        if (action == GLFW_PRESS)
          State::of(window).keys.push_back(
              {name != nullptr ? std::toupper(static_cast<unsigned char>(*name)) : key, now_s()});
      });
  glfwSetMouseButtonCallback(state_->window,
                             [](GLFWwindow* window, int button, int action, int /*modifiers*/) {
                               if (button == GLFW_MOUSE_BUTTON_LEFT && action == GLFW_PRESS)
                                 State::of(window).was_clicked = true;
                             });
  ImGui::CreateContext();
  ImGui::GetIO().IniFilename = nullptr;
}

Window::~Window() {
  glfwMakeContextCurrent(state_->window);
  state_->painter.reset();
  ImGui::DestroyContext();
  glfwTerminate();
}

void Window::present(const cv::Mat3b& image, const std::function<void()>& panels) {
  State& own = *state_;
  if (!std::exchange(own.is_shown, true)) {
    glfwSetWindowSize(own.window, image.cols, image.rows);
    glfwShowWindow(own.window);
  }
  glfwMakeContextCurrent(own.window);
  const std::shared_ptr<void> release(nullptr, [](void* /*none*/) { glfwMakeContextCurrent(nullptr); });
  if (!own.painter) own.painter = std::make_unique<PanelPainter>();
  cv::Size size;
  cv::Size pixels;
  glfwGetWindowSize(own.window, &size.width, &size.height);
  glfwGetFramebufferSize(own.window, &pixels.width, &pixels.height);
  if (size.empty()) return;
  own.feed_imgui(size);

  ImGui::NewFrame();
  gl::Texture texture(swap_red_and_blue(image));
  const cv::Point2f half =
      cv::Point2d(image.size()) * std::min(0.5 * size.width / image.cols, 0.5 * size.height / image.rows);
  const cv::Point2f middle = cv::Point2f(size) / 2;
  ImGui::GetBackgroundDrawList()->AddImage(&texture, {middle.x - half.x, middle.y - half.y},
                                           {middle.x + half.x, middle.y + half.y});
  if (panels) panels();
  ImGui::Render();

  glViewport(0, 0, pixels.width, pixels.height);
  glDisable(GL_SCISSOR_TEST);
  glClear(GL_COLOR_BUFFER_BIT);
  glEnable(GL_SCISSOR_TEST);
  glEnable(GL_BLEND);
  glBlendFunc(GL_SRC_ALPHA, GL_ONE_MINUS_SRC_ALPHA);
  const ImDrawData& drawn = *ImGui::GetDrawData();
  for (const ImDrawList* list : std::span(drawn.CmdLists, drawn.CmdListsCount))
    own.painter->paint(*list, size, pixels);
  glfwSwapBuffers(own.window);
}

std::vector<KeyPress> Window::take_keys(double wait_s) {
  const double until_s = now_s() + wait_s;
  glfwPollEvents();
  while (state_->keys.empty() && !is_closed() && now_s() < until_s)
    glfwWaitEventsTimeout(std::max(1e-4, until_s - now_s()));
  return std::exchange(state_->keys, {});
}

bool Window::is_held(int key) const { return glfwGetKey(state_->window, key) == GLFW_PRESS; }
bool Window::is_closed() const { return glfwWindowShouldClose(state_->window) != 0; }
double Window::now_s() { return glfwGetTime(); }

}  // namespace whiteout::window

#include "simulator/window/play.h"

#include <fmt/format.h>
#include <imgui.h>

#include "core/names.h"
#include "io/image/image_file.h"
#include "simulator/window/window.h"

namespace whiteout::window {
namespace {

class Player {
 public:
  Player(Window& window, jobs::Playback& show)
      : window_(window), show_(show), controls_(show.first_controls()) {}

  void run(const JobObserver& observer) {
    image_ = show_.draw(controls_);
    while (!window_.is_closed() && !is_done_ && !observer.wants_stop()) {
      const double start_s = Window::now_s();
      if (!is_paused_ || std::exchange(wants_step_, false)) {
        show_.advance(controls_);
        is_stale_ = true;
      }
      if (std::exchange(is_stale_, false)) image_ = show_.draw(controls_);
      window_.present(image_, [this] { show_panel(); });
      for (const KeyPress& press :
           window_.take_keys(start_s + 1 / (is_paused_ ? 30 : show_.fps()) - Window::now_s()))
        take(press.key);
      frame_s_ = Window::now_s() - start_s;
      fly(std::min(frame_s_, 0.5));
    }
  }

 private:
  void take(int key) {
    if (key == ' ') is_paused_ = !is_paused_;
    if (key == 'N') is_paused_ = wants_step_ = true;
    if (key == 'P') save();
    if (key == 'R') controls_.steering = {};
    if (key == kEscape) is_done_ = true;
    if (key >= '1' && key <= '4' && controls_.weather) controls_.view = static_cast<scenes::View>(key - '1');
    is_stale_ = true;
  }

  void fly(double seconds) {
    const auto axis = [&](int less, int more) {
      return (window_.is_held(more) ? 1.0 : 0.0) - (window_.is_held(less) ? 1.0 : 0.0);
    };
    const Eigen::Vector3d way(axis('S', 'W'), axis('D', 'A'), axis('Q', 'E'));
    controls_.steering.fly(seconds * show_.flight_m_per_s() * way);
    is_stale_ = is_stale_ || !way.isZero();
  }

  void save() {
    fs::path file;
    for (int i = 1; file.empty() || fs::exists(file); ++i) file = fmt::format("whiteout-{:03}.png", i);
    try {
      write_image(file, image_);
      status_ = "saved " + file.string();
      fmt::print("{}\n", fs::absolute(file).string());
      std::fflush(stdout);
    } catch (const FileError& error) {
      status_ = error.what();
    }
  }

  void slider(const char* label, double& value, double low, double high, const char* format,
              ImGuiSliderFlags flags = 0) {
    is_stale_ |= ImGui::SliderScalar(label, ImGuiDataType_Double, &value, &low, &high, format,
                                     flags | ImGuiSliderFlags_NoInput);
  }

  void show_weather(Weather& weather) {
    constexpr double kClearM = 10'000;
    slider("snow rate", weather.snow.rate_mm_per_h, 0, 20, "%.1f mm/h");
    double visibility_m = weather.fog.visibility_m.value_or(kClearM);
    slider("fog", visibility_m, 10, kClearM, visibility_m < kClearM ? "%.0f m" : "clear",
           ImGuiSliderFlags_Logarithmic);
    if (ImGui::IsItemEdited())
      weather.fog.visibility_m = visibility_m < kClearM ? std::optional(visibility_m) : std::nullopt;
    slider("wind x", weather.snow.wind_m_per_s[0], -25, 25, "%.1f m/s");
    slider("wind y", weather.snow.wind_m_per_s[1], -25, 25, "%.1f m/s");
    for (const auto view : {scenes::View::kPicture, scenes::View::kVelocity, scenes::View::kPressure,
                            scenes::View::kObstacles}) {
      if (static_cast<int>(view) % 2 == 1) ImGui::SameLine(130);
      const int key = '1' + static_cast<int>(view);
      if (ImGui::RadioButton(fmt::format("{:c} {}", key, name_of(view)).c_str(), controls_.view == view))
        take(key);
    }
    if (controls_.view != scenes::View::kPicture) slider("cut", controls_.cut_height_m, 0, 16, "%.2f m");
  }

  void show_panel() {
    ImGui::SetNextWindowPos({10, 10}, ImGuiCond_Once);
    ImGui::Begin("Whiteout", nullptr, ImGuiWindowFlags_AlwaysAutoResize);
    ImGui::PushItemWidth(190);
    ImGui::TextUnformatted(fmt::format("{}, {:.0f} frames/s", show_.caption(), 1 / frame_s_).c_str());
    for (const auto& [label, key] : {std::pair{is_paused_ ? "Play (space)" : "Pause (space)", ' '},
                                     {"Step (N)", 'N'},
                                     {"Save (P)", 'P'}}) {
      if (key != ' ') ImGui::SameLine();
      if (ImGui::Button(label)) take(key);
    }
    if (controls_.day && ImGui::SliderInt("date", &*controls_.day, 0, show_.days() - 1,
                                          show_.caption().c_str(), ImGuiSliderFlags_NoInput))
      is_stale_ = is_paused_ = true;
    if (controls_.weather) show_weather(*controls_.weather);
    ImGui::TextDisabled("W A S D Q E fly, drag to look, R back");
    if (!status_.empty()) ImGui::TextUnformatted(status_.c_str());
    ImGui::End();

    const ImGuiIO& io = ImGui::GetIO();
    if (io.WantCaptureMouse || !io.MouseDown[0] || io.MouseClicked[0]) return;
    constexpr double kRadPerPixel = 0.002;
    scenes::Steering& steering = controls_.steering;
    steering.yaw_rad -= kRadPerPixel * io.MouseDelta.x;
    steering.pitch_rad = std::clamp(steering.pitch_rad - kRadPerPixel * io.MouseDelta.y, -1.2, 1.2);
    is_stale_ = true;
  }

  Window& window_;
  jobs::Playback& show_;
  jobs::Controls controls_;
  cv::Mat3b image_;
  std::string status_;
  double frame_s_ = 1;
  bool is_paused_ = false;
  bool wants_step_ = false;
  bool is_stale_ = false;
  bool is_done_ = false;
};

}  // namespace

void play_in_window(const std::function<std::unique_ptr<jobs::Playback>()>& make, const std::string& headless,
                    JobObserver& observer) {
  Window window("Whiteout", headless);
  Player(window, *make()).run(observer);
}

}  // namespace whiteout::window

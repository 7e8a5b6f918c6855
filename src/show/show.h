#pragma once

#include <string>

#include "stage/camera_path.h"
#include "stage/wind_view.h"
#include "weather/weather.h"

namespace whiteout::show {

// What the window lets a user change. A show leaves unset what it has no use for.
struct Controls {
  stage::View view = stage::View::kPicture;
  double cut_height_m = 1.25;  // of the wind's views, above the domain's floor
  stage::Steering steering;
  std::optional<Weather> weather;
  std::optional<int> day;
};

// Something that plays in the window.
class Show {
 public:
  virtual ~Show() = default;

  [[nodiscard]] virtual Controls first_controls() const = 0;
  // To the next frame.
  virtual void advance(Controls& controls) = 0;
  virtual cv::Mat3b draw(const Controls& controls) = 0;

  [[nodiscard]] virtual std::string caption() const = 0;
  [[nodiscard]] virtual double fps() const = 0;
  [[nodiscard]] virtual double flight_m_per_s() const { return 4; }
  [[nodiscard]] virtual int days() const { return 0; }
};

}  // namespace whiteout::show

#include "io/labels/outline.h"

#include <algorithm>
#include <numeric>
#include <opencv2/imgproc.hpp>

namespace whiteout {
namespace {

// COCO's text for runs. From the fourth on, each is given as its difference from the last of its own kind. A
// number is signed, and has five bits in each character, the lowest first.
constexpr char kFirstDigit = '0';
constexpr int kDigitBits = 5;
constexpr int kDigitMask = 31;
constexpr int kSignBit = 16;
constexpr int kGoesOnBit = 32;

std::string text_of_runs(const std::vector<std::uint32_t>& runs) {
  std::string text;
  for (std::size_t i = 0; i < runs.size(); ++i) {
    std::int64_t rest = std::int64_t{runs[i]} - (i > 2 ? runs[i - 2] : 0);
    for (bool goes_on = true; goes_on;) {
      const int digit = static_cast<int>(rest & kDigitMask);
      rest >>= kDigitBits;
      goes_on = rest != ((digit & kSignBit) != 0 ? -1 : 0);
      text += static_cast<char>(kFirstDigit + digit + (goes_on ? kGoesOnBit : 0));
    }
  }
  return text;
}

std::vector<std::uint32_t> runs_in(const std::string& text) {
  constexpr int kMostBits = 35;
  std::vector<std::uint32_t> runs;
  std::int64_t value = 0;
  int bits = 0;
  for (const char c : text) {
    const int digit = c - kFirstDigit;
    if (digit < 0 || digit >= 2 * kGoesOnBit || bits >= kMostBits) throw DataError("its mask is damaged");
    value += std::int64_t{digit & kDigitMask} << bits;
    bits += kDigitBits;
    if ((digit & kGoesOnBit) != 0) continue;
    if ((digit & kSignBit) != 0) value -= std::int64_t{1} << bits;
    runs.push_back(static_cast<std::uint32_t>(value + (runs.size() > 2 ? runs.end()[-2] : 0)));
    value = bits = 0;
  }
  return runs;
}

Outline::Polygon polygon_in(const std::vector<double>& numbers) {
  constexpr double kFarthestPx = 1e6;
  if (numbers.size() % 2 != 0 ||
      std::ranges::any_of(numbers, [](double v) { return std::abs(v) > kFarthestPx; }))
    throw DataError("its polygon is no list of x and y");
  Outline::Polygon polygon;
  for (std::size_t i = 0; i < numbers.size(); i += 2) polygon.emplace_back(numbers[i], numbers[i + 1]);
  return polygon;
}

}  // namespace

Outline::Outline(const PixelMask& mask, cv::Size image) : size_(image) {
  const cv::Mat1b columns = mask.pixels.empty() ? cv::Mat1b() : cv::Mat1b(mask.pixels.t());
  std::uint32_t done = 0;
  for (int x = 0; x < columns.rows; ++x) {
    const std::uint32_t top = (mask.area.x + x) * image.height + mask.area.y;
    const uchar* const first = columns[x];
    const uchar* const last = first + columns.cols;
    for (const uchar* at = first; (at = std::find_if(at, last, std::identity())) != last;) {
      const uchar* const end = std::find(at, last, 0);
      const auto gap = static_cast<std::uint32_t>(top + (at - first) - done);
      if (gap > 0 || runs_.empty()) runs_.insert(runs_.end(), {gap, 0});
      runs_.back() += end - at;
      done = top + (end - first);
      at = end;
    }
  }
  if (std::cmp_less(done, image.area())) runs_.push_back(image.area() - done);
}

Outline Outline::from_json(const Json& json) {
  Outline outline;
  if (json.empty()) return outline;
  if (json.is_array()) {
    // Some tools leave out the outer list, and some write an empty polygon for none.
    for (const Json& numbers : json[0].is_number() ? Json::array({json}) : json) {
      if (Polygon polygon = polygon_in(numbers); polygon.size() >= 3)
        outline.polygons_.push_back(std::move(polygon));
    }
    return outline;
  }
  const auto [height, width] = json.at("size").get<std::array<std::int64_t, 2>>();
  check_image_size(width, height);
  outline.size_ = {static_cast<int>(width), static_cast<int>(height)};
  const Json& counts = json.at("counts");
  outline.runs_ = counts.is_string() ? runs_in(counts) : counts.get<std::vector<std::uint32_t>>();
  if (std::accumulate(outline.runs_.begin(), outline.runs_.end(), std::int64_t{0}) != width * height)
    throw DataError("its mask does not fill its stated size");
  return outline;
}

Json Outline::to_json() const {
  if (!runs_.empty()) return {{"size", {size_.height, size_.width}}, {"counts", text_of_runs(runs_)}};
  Json json = Json::array();
  for (const Polygon& polygon : polygons_) {
    Json& numbers = json.emplace_back();
    for (const cv::Point2d& corner : polygon) {
      numbers.push_back(rounded(corner.x));
      numbers.push_back(rounded(corner.y));
    }
  }
  return json;
}

template <typename Use>
void Outline::for_each_stretch(const Use& use) const {
  std::int64_t at = 0;
  for (std::size_t i = 0; i + 1 < runs_.size(); i += 2) {
    at += runs_[i];
    for (const std::int64_t end = at + runs_[i + 1]; at < end;) {
      const std::int64_t y = at % size_.height;
      const std::int64_t count = std::min(end - at, size_.height - y);
      use(static_cast<int>(at / size_.height), static_cast<int>(y), static_cast<int>(y + count));
      at += count;
    }
  }
}

cv::Rect2d Outline::bounds() const {
  cv::Point2d low(INFINITY, INFINITY);
  cv::Point2d high = -low;
  const auto extend = [&](const cv::Point2d& to) {
    low = {std::min(low.x, to.x), std::min(low.y, to.y)};
    high = {std::max(high.x, to.x), std::max(high.y, to.y)};
  };
  for (const Polygon& polygon : polygons_) std::ranges::for_each(polygon, extend);
  for_each_stretch([&](int x, int first, int end) {
    extend(cv::Point(x, first));
    extend(cv::Point(x + 1, end));
  });
  return low.x <= high.x ? cv::Rect2d(low, high) : cv::Rect2d();
}

double Outline::area() const {
  double area = 0;
  for (const Polygon& polygon : polygons_)
    area += cv::contourArea(std::vector<cv::Point2f>(polygon.begin(), polygon.end()));
  for (std::size_t i = 1; i < runs_.size(); i += 2) area += runs_[i];
  return area;
}

PixelMask Outline::mask(cv::Size image) const {
  if (!runs_.empty() && size_ != image) throw DataError("has a mask that is not of its image's size");
  const cv::Rect2d inside = bounds() & cv::Rect2d({}, cv::Size2d(image));
  const cv::Rect area(cv::Point(cvFloor(inside.x), cvFloor(inside.y)),
                      cv::Point(cvCeil(inside.br().x), cvCeil(inside.br().y)));
  if (area.empty()) return {};
  PixelMask mask{area, cv::Mat1b::zeros(area.size())};
  for_each_stretch([&](int x, int first, int end) {
    for (int y = first; y < end; ++y) mask.pixels(y - area.y, x - area.x) = 255;
  });
  // A pixel belongs to a polygon if its middle does. OpenCV would add the line round it.
  std::vector<double> crossings;
  for (const Polygon& polygon : polygons_) {
    for (int y = 0; y < area.height; ++y) {
      const double middle = area.y + y + 0.5;
      crossings.clear();
      for (cv::Point2d from = polygon.back(); const cv::Point2d& to : polygon) {
        if ((from.y <= middle) != (to.y <= middle))
          crossings.push_back(from.x + (middle - from.y) / (to.y - from.y) * (to.x - from.x));
        from = to;
      }
      std::ranges::sort(crossings);
      const auto pixel_at = [&](double x) {
        return mask.pixels[y] + std::clamp(cvRound(x) - area.x, 0, area.width);
      };
      for (std::size_t i = 1; i < crossings.size(); i += 2)
        std::fill(pixel_at(crossings[i - 1]), pixel_at(crossings[i]), 255);
    }
  }
  return mask;
}

Outline Outline::resized(cv::Size from, cv::Size to) const {
  if (runs_.empty()) {
    Outline scaled = *this;
    for (Polygon& polygon : scaled.polygons_) {
      for (cv::Point2d& corner : polygon)
        corner = {corner.x * to.width / from.width, corner.y * to.height / from.height};
    }
    return scaled;
  }
  cv::Mat1b whole = cv::Mat1b::zeros(size_);
  if (const PixelMask own = mask(size_); !own.area.empty()) own.pixels.copyTo(whole(own.area));
  cv::resize(whole, whole, to, 0, 0, cv::INTER_NEAREST_EXACT);
  return {{cv::Rect({}, to), whole}, to};
}

}  // namespace whiteout

#include "cover/skyline.h"

#include <algorithm>
#include <opencv2/imgproc.hpp>
#include <span>

#include "core/line_fit.h"

namespace whiteout {
namespace {

constexpr double kShortestStraight = 7;  // cells, from the first to the last

// A strip of sky along the top of the frame is too thin for depth to have found it.
bool is_under_sky(const Survey& land, int x, int y) {
  if (land.inverse_depth(y + 3, x) == 0) return false;
  return land.inverse_depth(std::max(0, y - 3), x) == 0 || (y < 6 && land.grid.colour(y - 1, x)[1] > 200);
}

// For each cell at which the image darkens fastest under the sky, that row to a fraction; else 0.
cv::Mat1f find_darkenings(const Survey& land, int rows) {
  cv::Mat1b grey;
  cv::cvtColor(land.grid.guide.rowRange(0, rows), grey, cv::COLOR_BGR2GRAY);
  cv::Mat1s fall;
  cv::sepFilter2D(grey, fall, CV_16S, cv::Matx13f(1, 1, 1), cv::Matx13f(1, 0, -1));
  cv::Mat1f at(grey.size(), 0.0F);
  for (int y = 1; y + 9 < rows; ++y) {
    for (int x = 0; x < at.cols; ++x) {
      const int own = fall(y, x);
      if (own <= 36 || !is_under_sky(land, x, y)) continue;
      const int over = own - fall(y - 1, x);
      const int under = own - fall(y + 1, x);
      if (over >= 0 && under > 0)
        at(y, x) = static_cast<float>(y) +
                   0.5F * static_cast<float>(over - under) / static_cast<float>(over + under);
    }
  }
  return at;
}

// Takes the chain that runs rightwards from a cell out of `darkenings`.
std::vector<cv::Point2f> take_chain(cv::Point cell, cv::Mat1f& darkenings) {
  std::vector<cv::Point2f> chain;
  while (true) {
    chain.emplace_back(static_cast<float>(cell.x), std::exchange(darkenings(cell), 0));
    if (++cell.x == darkenings.cols) return chain;
    constexpr std::array kRowSteps = {0, -1, 1, -2, 2};
    const auto* const turn = std::ranges::find_if(
        kRowSteps, [&](int rows) { return cell.y + rows > 0 && darkenings(cell.y + rows, cell.x) > 0; });
    if (turn == kRowSteps.end()) return chain;
    cell.y += *turn;
  }
}

void add_if_straight(std::span<const cv::Point2f> cells, std::vector<Straight>& straights) {
  const LineFit fit = fit_line(cells);
  const int first = cvRound(cells.front().x);
  const Straight line{{first, first + static_cast<int>(cells.size())}, fit.mean.y, fit.slope};
  float squares = 0;
  for (const cv::Point2f& cell : cells) squares += std::pow(cell.y - line.row_at(cvRound(cell.x)), 2.0F);
  if (squares <= 0.25F * 0.25F * (1 + fit.slope * fit.slope) * static_cast<float>(cells.size()))
    straights.push_back(line);
}

// Splits at the cell farthest from the chord, as Douglas and Peucker do.
void add_straights(std::span<const cv::Point2f> chain, std::vector<Straight>& straights) {
  std::vector pieces = {chain};
  while (!pieces.empty()) {
    const auto cells = pieces.back();
    pieces.pop_back();
    const cv::Point2f chord = cells.back() - cells.front();
    const double length = cv::norm(chord);
    if (cells.size() < 5 || length < kShortestStraight) continue;
    const auto off_chord = [&](const cv::Point2f& cell) {
      return std::abs(chord.cross(cell - cells.front())) / length;
    };
    const auto corner = std::ranges::max_element(cells, {}, off_chord);
    if (off_chord(*corner) > 0.7) {
      pieces.emplace_back(cells.begin(), corner + 1);
      pieces.emplace_back(corner, cells.end());
    } else {
      add_if_straight(cells, straights);
    }
  }
}

}  // namespace

std::vector<Straight> straight_skylines(const Survey& land, int rows) {
  cv::Mat1f darkenings = find_darkenings(land, rows);
  std::vector<cv::Point> cells;
  cv::findNonZero(darkenings, cells);
  std::ranges::stable_sort(cells, {}, &cv::Point::x);
  std::vector<Straight> straights;
  for (const cv::Point cell : cells)
    if (darkenings(cell) > 0) add_straights(take_chain(cell, darkenings), straights);
  std::ranges::stable_sort(straights, std::greater(),
                           [](const Straight& line) { return line.columns.size(); });
  return straights;
}

}  // namespace whiteout

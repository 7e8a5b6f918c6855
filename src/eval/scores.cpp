#include "eval/scores.h"

#include <algorithm>
#include <opencv2/core.hpp>

#include "core/parallel.h"
#include "core/random.h"

namespace whiteout {
namespace {

constexpr int kResamples = 400;

void put_interval(const UncertainScore& estimate, const std::string& prefix, Json& into) {
  const auto [low, high] = estimate.interval();
  into[prefix + "low"] = rounded(low);
  into[prefix + "high"] = rounded(high);
}

}  // namespace

Scores::Scores(std::span<const std::string> drives) : merits(drives.size()), drive_of_frame_(drives.size()) {
  std::map<std::string_view, int> numbers;
  std::vector<double> frames(drives.size());
  for (std::size_t i = 0; i < drives.size(); ++i)
    ++frames[drive_of_frame_[i] = numbers.emplace(drives[i], numbers.size()).first->second];
  drives_ = static_cast<int>(numbers.size());
  if (drives_ > 0) even_drives_ = std::pow(static_cast<double>(drives.size()) / cv::norm(frames), 2);  // Kish
}

void Scores::add(const std::string& kind, const std::string& level, const std::vector<std::string>& measures,
                 double objects, Compute compute) {
  const std::vector<double> whole = compute(std::vector(merits.size(), 1));
  if (std::isnan(whole.at(0))) return;
  std::vector<ScoreKey> keys(measures.size());
  for (std::size_t i = 0; i < measures.size(); ++i) {
    values[kind][level][measures[i]] = rounded(whole[i]);
    keys[i] = {kind, level, measures[i]};
    entries_[keys[i]] = {.value = whole[i], .objects = objects, .source = sources_.size()};
  }
  sources_.emplace_back(std::move(keys), std::move(compute));
}

void Scores::add_proportion(const ScoreKey& key, std::span<const std::array<int, 2>> counts) {
  Entry entry;
  cv::Vec2d sum;
  for (std::size_t frame = 0; frame < counts.size(); ++frame) {
    if (counts[frame][1] == 0) continue;
    const cv::Vec2d own(counts[frame][0], counts[frame][1]);
    entry.by_drive[drive_of_frame_[frame]] += own;
    sum += own;
  }
  if (sum[1] == 0) return;
  entry.value = 100 * sum[0] / sum[1];
  entry.objects = sum[1];
  values[key.kind][key.level][key.measure] = rounded(entry.value);
  entries_[key] = std::move(entry);
}

std::vector<int> Scores::drawn_drives(int resample) const {
  Random random(resample);
  std::vector<int> times(drives_);
  for (int i = 0; i < drives_; ++i) ++times[random.below(drives_)];
  return times;
}

// A rare class costs only its own drives.
std::vector<double> Scores::draws_of_proportion(const Entry& entry) {
  if (times_drawn_.empty()) {
    times_drawn_.create(kResamples, drives_);
    parallel_for(kResamples,
                 [&](int resample) { std::ranges::copy(drawn_drives(resample), times_drawn_[resample]); });
    times_drawn_ = cv::Mat(times_drawn_.t());
  }
  std::vector<cv::Vec2d> sums(kResamples);
  for (const auto& [drive, counts] : entry.by_drive) {
    for (int i = 0; i < kResamples; ++i) sums[i] += times_drawn_(drive, i) * counts;
  }
  std::vector<double> draws(kResamples);
  std::ranges::transform(sums, draws.begin(), [](const cv::Vec2d& sum) {
    return sum[1] > 0 ? 100 * sum[0] / sum[1] : std::nan("");
  });
  return draws;
}

const Scores::Entry& Scores::resampled(const ScoreKey& key) {
  if (Entry& entry = entries_.at(key); !entry.by_drive.empty()) {
    if (entry.draws.empty()) entry.draws = draws_of_proportion(entry);
    return entry;
  }
  auto& source = sources_[entries_.at(key).source];
  if (!source.second) return entries_.at(key);
  for (const ScoreKey& own : source.first) entries_.at(own).draws.resize(kResamples);
  parallel_for(kResamples, [&](int resample) {
    const std::vector<int> of_drive = drawn_drives(resample);
    std::vector<int> weights(merits.size());
    std::ranges::transform(drive_of_frame_, weights.begin(), [&](int drive) { return of_drive[drive]; });
    const std::vector<double> drawn = source.second(weights);
    for (std::size_t i = 0; i < drawn.size(); ++i) entries_.at(source.first[i]).draws[resample] = drawn[i];
  });
  source.second = nullptr;  // which frees its curves
  return entries_.at(key);
}

double Scores::standard_error(std::vector<double> draws) const {
  std::erase_if(draws, [](double value) { return std::isnan(value); });
  if (draws.empty() || drives_ < 2) return 0;
  cv::Scalar deviation;
  cv::meanStdDev(draws, cv::noArray(), deviation);
  return deviation[0] * std::sqrt(drives_ / (drives_ - 1.0));
}

// Objects of one frame or drive fail together, so they are worth fewer trials than they number.
UncertainScore Scores::estimate(const ScoreKey& key) {
  const Entry& entry = resampled(key);
  UncertainScore result{entry.value, standard_error(entry.draws), even_drives_, entry.objects};
  if (const auto tried = static_cast<double>(entry.by_drive.size()); tried > 0) {
    const double worth = entry.value * (100 - entry.value) / std::pow(result.standard_error, 2);
    result.trials = std::isfinite(worth) ? std::clamp(worth, tried, entry.objects) : tried;
  }
  return result;
}

std::optional<UncertainScore> Scores::change(std::span<const ScoreKey> keys, Scores& before) {
  UncertainScore result{.drives = even_drives_, .is_change = true};
  std::vector<double> draws(kResamples);
  for (const ScoreKey& key : keys) {
    if (!has(key) || !before.has(key)) continue;
    const Entry& now = resampled(key);
    const Entry& then = before.resampled(key);
    result.value += then.objects * (now.value - then.value);
    result.objects += then.objects;
    for (int i = 0; i < kResamples; ++i) {
      const double drawn = now.draws[i] - then.draws[i];
      draws[i] += then.objects * (std::isnan(drawn) ? now.value - then.value : drawn);
    }
  }
  if (result.objects == 0) return std::nullopt;
  result.value /= result.objects;
  result.standard_error = standard_error(draws) / result.objects;
  return result;
}

int trials_of(std::string_view measure, const Json& level) {
  return measure == "recall" ? level.value("in_range", 0) : level.value("found", 0) + level.value("wrong", 0);
}

Json Scores::intervals(Scores* reference, bool of_proportions_alone) {
  Json result = Json::object();
  for (const auto& [key, entry] : entries_) {
    if (of_proportions_alone && entry.by_drive.empty()) continue;
    Json& interval = result[key.kind][key.level][key.measure];
    put_interval(estimate(key), "", interval);
    if (const std::optional<UncertainScore> moved =
            reference != nullptr ? change({&key, 1}, *reference) : std::nullopt)
      put_interval(*moved, "change_", interval);
  }
  return result;
}

}  // namespace whiteout

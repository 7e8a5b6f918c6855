#include "eval/scores.h"

#include <algorithm>

#include "core/parallel.h"
#include "core/random.h"

namespace whiteout {
namespace {

constexpr int kResamples = 400;

void put_interval(std::vector<double> values, const std::string& prefix, Json& into) {
  std::erase_if(values, [](double value) { return std::isnan(value); });
  if (values.empty()) return;
  std::ranges::sort(values);
  const std::size_t tail = values.size() / 40;
  into[prefix + "low"] = rounded(values[tail]);
  into[prefix + "high"] = rounded(values[values.size() - 1 - tail]);
}

}  // namespace

bool Scores::add(const std::string& kind, const std::string& level, const std::vector<std::string>& measures,
                 Compute compute) {
  const std::vector<double> whole = compute(once_each_);
  if (std::isnan(whole.at(0))) return false;
  std::vector<std::array<std::string, 3>> keys;
  for (std::size_t i = 0; i < measures.size(); ++i) {
    values[kind][level][measures[i]] = rounded(whole[i]);
    keys.push_back({kind, level, measures[i]});
  }
  waiting_.emplace_back(std::move(keys), std::move(compute));
  return true;
}

void Scores::resample() {
  std::vector<double*> columns;
  for (const auto& [keys, compute] : waiting_) {
    for (const auto& key : keys)
      columns.push_back(resampled_.try_emplace(key, kResamples).first->second.data());
  }
  const auto frames = static_cast<int>(merits.size());
  parallel_for(kResamples, [&](int resample) {
    Random random(resample);
    std::vector<int> weights(frames);
    for (int i = 0; i < frames; ++i) ++weights[random.below(frames)];
    auto column = columns.begin();
    for (const auto& [keys, compute] : waiting_) {
      for (const double value : compute(weights)) (*column++)[resample] = value;
    }
  });
  waiting_.clear();
}

Json Scores::intervals(const Scores& reference) const {
  Json result = Json::object();
  for (const auto& [key, drawn] : resampled_) {
    Json& interval = result[key[0]][key[1]][key[2]] = Json::object();
    put_interval(drawn, "", interval);
    const auto other = reference.resampled_.find(key);
    if (other == reference.resampled_.end()) continue;
    std::vector<double> changes(drawn.size());
    std::ranges::transform(drawn, other->second, changes.begin(), std::minus());
    put_interval(changes, "change_", interval);
  }
  return result;
}

}  // namespace whiteout

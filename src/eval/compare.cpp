#include "eval/compare.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <opencv2/imgproc.hpp>
#include <set>

#include "core/colour.h"
#include "core/parallel.h"
#include "core/wide_loops.h"
#include "io/files/walk.h"
#include "io/image/image_file.h"
#include "io/text/junit.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

cv::Mat in_levels(const cv::Mat& image) {
  cv::Mat levels;
  image.convertTo(levels, CV_32F, image.depth() == CV_16U ? 1.0 / 257 : 1);
  return levels;
}

// The local means of a, b, a b and a² + b².
WHITEOUT_WIDE_LOOPS void similarity_of_means(int count, std::array<const float*, 4> means,
                                             float* __restrict similarity) {
  constexpr float kC1 = 2.55F * 2.55F;
  constexpr float kC2 = 7.65F * 7.65F;
  for (int i = 0; i < count; ++i) {
    const float product = means[0][i] * means[1][i];
    const float squares = means[0][i] * means[0][i] + means[1][i] * means[1][i];
    similarity[i] = (2 * product + kC1) * (2 * (means[2][i] - product) + kC2) /
                    ((squares + kC1) * (means[3][i] - squares + kC2));
  }
}

// Wang et al. 2004, with their 11x11 Gaussian window, as the mean over all channels. In bands that stay in
// the cache.
double structural_similarity(const cv::Mat& a, const cv::Mat& b) {
  constexpr int kRadius = 5;
  constexpr int kBandRows = 48;
  std::array<cv::Mat, 4> values;
  std::array<cv::Mat, 4> means;
  cv::Mat similarity;
  double sum = 0;
  for (int y = 0; y < a.rows; y += kBandRows) {
    const cv::Range read(std::max(y - kRadius, 0), std::min(y + kBandRows + kRadius, a.rows));
    values[0] = in_levels(a.rowRange(read));
    values[1] = in_levels(b.rowRange(read));
    cv::multiply(values[0], values[1], values[2]);
    cv::multiply(values[0], values[0], values[3]);
    cv::accumulateSquare(values[1].reshape(1), values[3].reshape(1));
    const cv::Range own(y - read.start, std::min(y + kBandRows, a.rows) - read.start);
    for (int i = 0; i < 4; ++i)
      cv::GaussianBlur(values[i].rowRange(own), means[i], {2 * kRadius + 1, 2 * kRadius + 1}, 1.5);
    similarity.create(own.size(), a.cols * a.channels(), CV_32F);
    similarity_of_means(
        similarity.size().area(),
        {means[0].ptr<float>(), means[1].ptr<float>(), means[2].ptr<float>(), means[3].ptr<float>()},
        similarity.ptr<float>());
    sum += cv::sum(similarity)[0];
  }
  return sum / static_cast<double>(a.total() * a.channels());
}

Likeness likeness_of(const cv::Mat& a, const cv::Mat& b) {
  const double level = a.depth() == CV_16U ? 257 : 1;
  const double largest = a.data == b.data ? 0 : cv::norm(a, b, cv::NORM_INF) / level;
  if (largest == 0) return {.psnr_db = std::numeric_limits<double>::infinity()};
  return {largest, cv::PSNR(a, b, 255 * level), structural_similarity(a, b)};
}

std::string shortfall(const Likeness& found, const Tolerance& allowed) {
  if (allowed.max_difference && found.max_difference > *allowed.max_difference) {
    return fmt::format("differs by up to {:.4g} levels (at most {})", found.max_difference,
                       *allowed.max_difference);
  }
  if (allowed.min_psnr_db && found.psnr_db < *allowed.min_psnr_db)
    return fmt::format("PSNR {:.2f} dB (at least {})", found.psnr_db, *allowed.min_psnr_db);
  if (allowed.min_ssim && found.ssim < *allowed.min_ssim)
    return fmt::format("SSIM {:.5f} (at least {})", found.ssim, *allowed.min_ssim);
  return {};
}

// A over B over their difference, in which the largest is brightest.
cv::Mat difference_picture(const cv::Mat& a, const cv::Mat& b) {
  cv::Mat difference;
  cv::absdiff(in_levels(a), in_levels(b), difference);
  cv::reduce(difference.reshape(1, static_cast<int>(a.total())), difference, 1, cv::REDUCE_MAX);
  cv::sqrt(difference.reshape(1, a.rows), difference);
  cv::normalize(difference, difference, 255, 0, cv::NORM_INF, CV_8U);
  cv::applyColorMap(difference, difference, cv::COLORMAP_INFERNO);
  cv::Mat sheet;
  cv::vconcat(std::vector<cv::Mat>{to_bgr8(a), to_bgr8(b), difference}, sheet);
  return sheet;
}

std::string format_of(const cv::Mat& image) {
  return fmt::format("{}x{} with {} channels of {} bits", image.cols, image.rows, image.channels(),
                     8 * image.elemSize1());
}

// Of the run that made it, if it lies in an output.
std::optional<int> model_version_of(const fs::path& image) {
  for (fs::path folder = tidy_path(image); folder.has_relative_path();) {
    folder = folder.parent_path();
    const Json record = Json::parse(read_start(folder / kRunRecord, 1 << 18), nullptr, false);
    if (record.contains("model_version") && record["model_version"].is_number_integer())
      return record["model_version"];
  }
  return std::nullopt;
}

std::string note_on_models(const fs::path& a, const fs::path& b) {
  const std::optional<int> of_a = model_version_of(a);
  const std::optional<int> of_b = model_version_of(b);
  if (!of_a || !of_b || of_a == of_b) return {};
  return fmt::format("; A is of model version {} and B of {}, so the references may need renewing", *of_a,
                     *of_b);
}

ImageVerdict compare_pair(const std::string& name, const fs::path& file_a, const fs::path& file_b,
                          const Tolerance& tolerance, const fs::path& pictures) {
  cv::Mat a;
  cv::Mat b;
  try {
    a = read_image(file_a);
    b = read_file(file_a) == read_file(file_b) ? a : read_image(file_b);
  } catch (const FileError& error) {
    return {name, "unreadable", error.what()};
  }
  if (format_of(a) != format_of(b))
    return {name, "different", fmt::format("{} in A, {} in B", format_of(a), format_of(b))};
  const Likeness likeness = likeness_of(a, b);
  const std::string cause = shortfall(likeness, tolerance);
  if (cause.empty()) return {name, likeness.max_difference == 0 ? "same" : "within", cause, likeness};
  if (!pictures.empty()) write_image(fit_name(pictures / (name + ".diff.png")), difference_picture(a, b));
  return {name, "different", cause + note_on_models(file_a, file_b), likeness};
}

std::set<std::string> images_under(const fs::path& root) {
  std::set<std::string> images;
  for (const std::string& file : list_files(root, Outputs::kEnter)) {
    if (has_image_suffix(file)) images.insert(file);
  }
  return images;
}

void check_comparison(const fs::path& a, const fs::path& b, const Tolerance& tolerance,
                      const fs::path& pictures) {
  if (tolerance.max_difference) require_range("max-difference", *tolerance.max_difference, 0, 255, "levels");
  if (tolerance.min_psnr_db) require_range("min-psnr", *tolerance.min_psnr_db, 0, 200, "dB");
  if (tolerance.min_ssim) require_range("min-ssim", *tolerance.min_ssim, 0, 1, "");
  for (const fs::path& side : {a, b}) {
    if (!fs::exists(side)) throw UsageError(side.string() + ": no such file or folder");
    if (!pictures.empty() && is_within(fs::weakly_canonical(tidy_path(pictures)), fs::canonical(side))) {
      throw UsageError(pictures.string() + ": lies inside " + side.string() + "; put the pictures elsewhere");
    }
  }
  if (fs::is_directory(a) != fs::is_directory(b))
    throw UsageError("compare takes two images or two folders, not one of each");
}

}  // namespace

std::vector<ImageVerdict> compare(const fs::path& a, const fs::path& b, Tolerance tolerance,
                                  const fs::path& pictures) {
  check_comparison(a, b, tolerance, pictures);
  if (!tolerance.max_difference && !tolerance.min_psnr_db && !tolerance.min_ssim)
    tolerance.max_difference = 1;
  if (!fs::is_directory(a)) {
    const ImageVerdict verdict = compare_pair(b.filename(), a, b, tolerance, pictures);
    if (verdict.status == "unreadable") throw UsageError(verdict.cause);
    return {verdict};
  }
  const std::set<std::string> in_a = images_under(a);
  const std::set<std::string> in_b = images_under(b);
  std::vector<std::string> names;
  std::ranges::set_union(in_a, in_b, std::back_inserter(names));
  if (names.empty()) throw UsageError("neither folder holds an image");

  std::vector<ImageVerdict> verdicts(names.size());
  parallel_for(static_cast<int>(names.size()), [&](int i) {
    const std::string& name = names[i];
    if (!in_b.contains(name)) {
      verdicts[i] = {name, "missing", "is only in " + a.string()};
    } else if (!in_a.contains(name)) {
      verdicts[i] = {name, "extra", "is only in " + b.string()};
    } else {
      verdicts[i] = compare_pair(name, a / name, b / name, tolerance, pictures);
    }
  });
  return verdicts;
}

Json verdicts_json(const std::vector<ImageVerdict>& verdicts) {
  Json images = Json::array();
  for (const ImageVerdict& verdict : verdicts) {
    Json& row = images.emplace_back(
        Json{{"path", to_utf8(verdict.path)}, {"status", verdict.status}, {"cause", to_utf8(verdict.cause)}});
    if (const auto& found = verdict.likeness)
      row.update(
          {{"max_difference", found->max_difference}, {"psnr", found->psnr_db}, {"ssim", found->ssim}});
  }
  return {{"passed", count_failures(verdicts) == 0},
          {"compared", verdicts.size()},
          {"failed", count_failures(verdicts)},
          {"images", images}};
}

std::size_t count_failures(const std::vector<ImageVerdict>& verdicts) {
  return std::ranges::count_if(verdicts, [](const ImageVerdict& verdict) { return !verdict.cause.empty(); });
}

std::string verdicts_junit(const std::vector<ImageVerdict>& verdicts) {
  std::vector<JunitCase> cases;
  std::ranges::transform(verdicts, std::back_inserter(cases), [](const ImageVerdict& verdict) {
    return JunitCase{"whiteout.compare", verdict.path,
                     verdict.cause.empty() ? JunitCase::Outcome::kPassed : JunitCase::Outcome::kFailure,
                     verdict.status, verdict.cause};
  });
  return junit_xml("whiteout compare", cases);
}

}  // namespace whiteout

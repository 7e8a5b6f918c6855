#include "render/row_codec.h"

#include <algorithm>
#include <cmath>
#include <vector>

#include "core/colour.h"
#include "render/bgr8_row.h"

namespace whiteout {

constexpr int kEncodeSteps = 1 << 14;

struct RowCodec::Tables {
  std::vector<float> value_of_level;
  std::vector<float> level_of_step;  // at values of step / kEncodeSteps

  Tables(int top_level, Blend blend) : value_of_level(top_level + 1), level_of_step(kEncodeSteps + 2) {
    const bool linear = blend == Blend::kLinear;
    for (int level = 0; level <= top_level; ++level) {
      const double coded = static_cast<double>(level) / top_level;
      value_of_level[level] = static_cast<float>(linear ? linear_from_srgb(coded) : coded);
    }
    for (int step = 0; step < kEncodeSteps + 2; ++step) {
      const double value = std::min(1.0, static_cast<double>(step) / kEncodeSteps);
      const double coded = linear ? srgb_from_linear(value) : value;
      level_of_step[step] = static_cast<float>(top_level * coded);
    }
  }
};

namespace {

template <int kTopLevel, Blend kBlend>
const RowCodec::Tables* tables() {
  static const RowCodec::Tables instance(kTopLevel, kBlend);
  return &instance;
}

template <int kTopLevel>
const RowCodec::Tables* tables(Blend blend) {
  return blend == Blend::kLinear ? tables<kTopLevel, Blend::kLinear>() : tables<kTopLevel, Blend::kGamma>();
}

template <typename Level>
void decode_from(int first, const cv::Mat& image, int y, int channels, const RowCodec::Tables& tables,
                 const PlanarRow& row) {
  const std::ptrdiff_t step = image.channels();
  for (int c = 0; c < channels; ++c) {
    const Level* levels = image.ptr<Level>(y) + (channels - 1 - c);
    for (int x = first; x < image.cols; ++x) row[c][x] = tables.value_of_level[levels[x * step]];
  }
}

template <typename Level>
Level level_of(float value, const RowCodec::Tables& tables) {
  const float at = std::clamp(value, 0.0F, 1.0F) * kEncodeSteps;
  const auto step = static_cast<int>(at);
  const float below = tables.level_of_step[step];
  return cv::saturate_cast<Level>(below +
                                  (at - static_cast<float>(step)) * (tables.level_of_step[step + 1] - below));
}

template <typename Level>
void encode_from(int first, const PlanarRow& row, const cv::Mat& source, int y, int channels,
                 const RowCodec::Tables& tables, cv::Mat& target) {
  const std::ptrdiff_t step = source.channels();
  for (int x = first; x < source.cols; ++x) {
    Level* pixel = target.ptr<Level>(y) + x * step;
    for (int c = 0; c < channels; ++c) pixel[channels - 1 - c] = level_of<Level>(row[c][x], tables);
    if (step == 4) pixel[3] = source.ptr<Level>(y)[x * step + 3];
  }
}

}  // namespace

RowCodec::RowCodec(int image_type, Blend blend)
    : channels_(CV_MAT_CN(image_type) == 1 ? 1 : 3),
      blend_(blend),
      tables_(CV_MAT_DEPTH(image_type) == CV_8U ? tables<255>(blend) : tables<65535>(blend)) {}

std::array<float, 3> RowCodec::converted(const std::array<float, 3>& rgb) const {
  std::array<float, 3> values = rgb;
  if (channels_ == 1) values.fill(static_cast<float>(luminance({rgb[0], rgb[1], rgb[2]})));
  if (blend_ == Blend::kGamma) {
    for (float& value : values) value = static_cast<float>(srgb_from_linear(value));
  }
  return values;
}

void RowCodec::decode(const cv::Mat& image, int y, const PlanarRow& row) const {
  if (image.depth() == CV_16U) {
    decode_from<std::uint16_t>(0, image, y, channels_, *tables_, row);
    return;
  }
  const int done =
      image.channels() == 3 ? decode_bgr8(image.ptr(y), image.cols, blend_ == Blend::kLinear, row) : 0;
  decode_from<std::uint8_t>(done, image, y, channels_, *tables_, row);
}

void RowCodec::encode(const PlanarRow& row, const cv::Mat& source, int y, cv::Mat& target) const {
  if (source.depth() == CV_16U) {
    encode_from<std::uint16_t>(0, row, source, y, channels_, *tables_, target);
    return;
  }
  const int done =
      source.channels() == 3 ? encode_bgr8(row, source.cols, blend_ == Blend::kLinear, target.ptr(y)) : 0;
  encode_from<std::uint8_t>(done, row, source, y, channels_, *tables_, target);
}

}  // namespace whiteout

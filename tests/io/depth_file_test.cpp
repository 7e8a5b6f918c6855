#include "io/depth/depth_file.h"

#include <opencv2/imgproc.hpp>

#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "io/lidar/lidar_file.h"
#include "support/encoders.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

cv::Mat1f ramp_m() { return cv::Mat1f({2, 3}, {2, 4, 8, 16, 32, 64}); }

std::string png_of(const cv::Mat& values, int type, double scale = 1, double shift = 0) {
  cv::Mat levels;
  values.convertTo(levels, type, scale, shift);
  return encode_image(levels, "a.png");
}

std::string depth_error(const std::string& bytes, std::optional<DepthFormat> format = {}) {
  return error_of([&] { decode_depth_map(bytes, format); });
}

}  // namespace

TEST(DepthFile, EveryContainerGivesTheSameMetres) {
  const cv::Mat1f metres = ramp_m();
  cv::Mat half;
  metres.convertTo(half, CV_16F);
  cv::Mat1f swapped = metres.clone();
  for (float& value : swapped)
    value = std::bit_cast<float>(__builtin_bswap32(std::bit_cast<std::uint32_t>(value)));
  const std::string plain = npy_file(metres);
  std::string scaled_pfm = encode_pfm(metres);
  scaled_pfm.replace(scaled_pfm.find("-1\n"), 3, "-0.003922\r\n");
  int form = 0;
  for (const std::string& bytes :
       {encode_pfm(metres), scaled_pfm, plain, npy_file(cv::Mat1d(metres), "<f8", "(1, 2, 3, 1)"),
        npy_file(half, "<f2", "(2, 3)"), npy_file(metres.t(), "<f4", "(2, 3)", true),
        npy_file(swapped, ">f4", "(2L, 3L)"), zip_file({{"arr_0.npy", plain}}, false),
        zip_file({{"mask.npy", "x"}, {"depth.npy", plain}}, true), encode_image(metres, "a.tiff"),
        encode_image(metres, "a.exr")}) {
    EXPECT_EQ(largest_difference(decode_depth_map(bytes, {}).values, metres), 0) << "form " << form++;
  }
}

TEST(DepthFile, WholeNumberFormatsHaveTheirScales) {
  const auto decoded = [](double scale, double shift, DepthFormat format) {
    return largest_difference(decode_depth_map(png_of(ramp_m(), CV_16U, scale, shift), format).values,
                              ramp_m());
  };
  EXPECT_EQ(decoded(100, 0, DepthFormat::kCm), 0);
  EXPECT_EQ(decoded(1000, 0, DepthFormat::kMm), 0);
  EXPECT_EQ(decoded(256, 0, DepthFormat::kKitti), 0);
  EXPECT_EQ(decoded(256, 0, DepthFormat::kKittiDisparity), 0);
  EXPECT_EQ(decoded(256, 1, DepthFormat::kCityscapes), 0);
}

TEST(DepthFile, KnowsHolesAndSky) {
  const std::string codes = png_of(cv::Mat1f({1, 4}, {0, 1, 2000, 65535}), CV_16U);
  const cv::Mat1f cityscapes = decode_depth_map(codes, DepthFormat::kCityscapes).values;
  EXPECT_TRUE(std::isnan(cityscapes(0)));
  EXPECT_EQ(cityscapes(1), 0);
  EXPECT_TRUE(std::isinf(decode_depth_map(codes, DepthFormat::kCm).values(3)));

  const cv::Mat4b carla({1, 2}, {cv::Vec4b(2, 143, 92, 255), cv::Vec4b::all(255)});
  const cv::Mat1f metres = decode_depth_map(encode_image(carla, "a.png"), DepthFormat::kCarla).values;
  EXPECT_NEAR(metres(0), 10, 1e-3);
  EXPECT_TRUE(std::isinf(metres(1)));
  EXPECT_NEAR(decode_depth_map(png_of(cv::Mat1f(1, 1, 51), CV_8U), DepthFormat::kCarlaLog).values(0), 10.43,
              0.01);
}

TEST(DepthFile, NeverGuesses) {
  const cv::Mat1f metres = cv::min(street_depth(), 250);
  cv::Mat grey;
  metres.convertTo(grey, CV_8U);
  cv::Mat coloured;
  cv::applyColorMap(grey, coloured, cv::COLORMAP_TURBO);
  EXPECT_THAT(depth_error(png_of(grey, CV_8U)), HasSubstr("8-bit grey"));
  EXPECT_THAT(depth_error(png_of(grey, CV_8U), DepthFormat::kCityscapes),
              HasSubstr("disparity saved with 8 bits"));
  EXPECT_THAT(depth_error(png_of(coloured, CV_8U), DepthFormat::kCarla), HasSubstr("colour-mapped"));
  EXPECT_THAT(depth_error(png_of(metres, CV_16U, 100)), HasSubstr("--depth-format"));
  EXPECT_THAT(depth_error(encode_pfm(metres * 1000)), HasSubstr("implausible"));
  EXPECT_THAT(depth_error(encode_pfm(metres / 250)), HasSubstr("implausible"));
  EXPECT_THAT(depth_error(encode_pfm(metres * 0)), HasSubstr("no depth"));
  EXPECT_THAT(depth_error(npy_file(metres, "<f4", "(3, 4, 5)")), HasSubstr("shape (3, 4, 5)"));
  EXPECT_THAT(depth_error(npy_file(metres, "<f4", "(30000, 30000)")), HasSubstr("beyond the limit"));
  EXPECT_THAT(depth_error(encode_pfm(metres).substr(0, 999)), HasSubstr("cut short"));
  EXPECT_THAT(depth_error(zip_file({{"a.npy", "x"}, {"b.npy", "x"}}, false)), HasSubstr("2 arrays"));
}

TEST(LidarFile, RefusesHalfAPoint) {
  const std::string bytes = encode_lidar({{1, 2, 3, 0}, {4, 5, 6, 1}});
  EXPECT_EQ(decode_lidar(bytes)[1], cv::Vec4f(4, 5, 6, 1));
  EXPECT_THROW(decode_lidar(bytes.substr(0, 20)), DataError);
}

}  // namespace whiteout::test

#include "io/image/png.h"

#include <rapidcheck.h>

#include <opencv2/imgcodecs.hpp>

#include "io/image/image_file.h"
#include "io/text/markup.h"
#include "render/renderer.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

cv::Mat read_by_libpng(const std::string& bytes) {
  return cv::imdecode(std::vector<uchar>(bytes.begin(), bytes.end()), cv::IMREAD_UNCHANGED);
}

std::string written_by_libpng(const cv::Mat& image, const std::vector<int>& parameters = {}) {
  std::vector<uchar> bytes;
  cv::imencode(".png", image, bytes, parameters);
  return {bytes.begin(), bytes.end()};
}

}  // namespace

TEST(Png, AgreesWithLibpngBothWays) {
  EXPECT_TRUE(rc::check([] {
    cv::Mat image(*rc::gen::inRange(1, 300), *rc::gen::inRange(1, 700),
                  *rc::gen::element(CV_8UC1, CV_8UC3, CV_8UC4, CV_16UC1, CV_16UC3, CV_16UC4));
    cv::RNG(*rc::gen::inRange(1, 999))
        .fill(image.reshape(1), cv::RNG::NORMAL, 100, *rc::gen::element(0.0, 0.2, 3.0, 20000.0));
    const std::string ours = encode_png(image, *rc::gen::element(1, 1, 2, 6));
    RC_ASSERT(largest_difference(read_by_libpng(ours), image) == 0);
    RC_ASSERT(largest_difference(decode_png(ours), image) == 0);
    // At a stated level libpng picks among all five filters.
    RC_ASSERT(largest_difference(decode_png(written_by_libpng(image, {cv::IMWRITE_PNG_COMPRESSION, 2})),
                                 image) == 0);
  }));
}

TEST(Png, SkewedCountsStillGiveShortCodes) {
  // Fibonacci counts make the deepest Huffman tree. Averaging halves the value to the left.
  std::vector<uchar> row;
  for (int residual = 1, count = 1, before = 1; residual < 21;
       ++residual, count += std::exchange(before, count)) {
    for (int i = 0; i < count; ++i)
      row.push_back(static_cast<uchar>(residual + (row.empty() ? 0 : row.back() / 2)));
  }
  const cv::Mat image = cv::Mat(row).reshape(1, 1);
  EXPECT_EQ(largest_difference(read_by_libpng(encode_png(image)), image), 0);
}

TEST(Png, FilesAreAtMost15PercentLargerThanOpenCvs) {
  Scene scene = wall_scene(1, 0, street_image().size());
  scene.image = street_image();
  scene.depth_m = street_depth();
  for (const double visibility_m : {15, 100, 5000}) {
    const cv::Mat image = make_renderer()->render(scene, {.fog = {.visibility_m = visibility_m}}, {}).image;
    EXPECT_LT(encode_png(image).size(), written_by_libpng(image).size() * 115 / 100) << visibility_m;
    EXPECT_LT(encode_png(image, 9).size(), encode_png(image).size());
  }
}

TEST(Png, RareFormsAreLeftToOpenCv) {
  const cv::Mat1b image({2, 2}, {0, 255, 255, 0});
  const std::string one_bit = written_by_libpng(image, {cv::IMWRITE_PNG_BILEVEL, 1});
  EXPECT_TRUE(decode_png(one_bit).empty());
  EXPECT_EQ(largest_difference(decode_image(one_bit), image), 0);
}

TEST(Markup, TextStaysText) {
  EXPECT_EQ(xml_text("<a b=\"&\">\x01"), "&#60;a b=&#34;&#38;&#34;&#62;?");
  EXPECT_EQ(csv_field("a,\"b\""), "\"a,\"\"b\"\"\"");
  EXPECT_EQ(csv_field("=1+1"), "\"'=1+1\"");
  EXPECT_EQ(csv_field("-2.5"), "-2.5");
  EXPECT_EQ(base64("foob") + base64("fooba") + base64("foobar"), "Zm9vYg==Zm9vYmE=Zm9vYmFy");
}

}  // namespace whiteout::test

#include "io/image/image_file.h"

#include <opencv2/core.hpp>

#include <opencv2/imgcodecs.hpp>
#include "io/files/walk.h"

#include "support/fixtures.h"

namespace whiteout::test {

TEST(ImageFile, KeepsChannelsAndBits) {
  for (const int type : {CV_8UC1, CV_8UC3, CV_8UC4, CV_16UC1, CV_16UC3, CV_16UC4}) {
    for (const char* name : {"a.png", "a.PNG", "a.tif"}) {
      if (type == CV_8UC4 && suffix_of(name) == ".tif") continue;  // libtiff premultiplies
      cv::Mat image(7, 5, type);
      cv::randu(image, 0, image.depth() == CV_8U ? 256 : 65536);
      const cv::Mat back = decode_image(encode_image(image, name));
      ASSERT_EQ(back.type(), type);
      EXPECT_EQ(largest_difference(back, image), 0) << name << type;
    }
  }
}

TEST(ImageFile, NamesWhatIsWrong) {
  const auto error = [](const std::string& bytes) { return error_of([&] { decode_image(bytes); }); };
  for (const char* name : {"a.png", "a.jpg"}) {
    const std::string whole = encode_image(street_image(), name);
    EXPECT_THAT(error(whole.substr(0, whole.size() / 2)), HasSubstr("cut short")) << name;
  }
  std::string png = encode_image(street_image(), "a.png");
  png[png.size() / 2] ^= 1;
  EXPECT_THAT(error(png), HasSubstr("damaged"));
  EXPECT_THAT(error(""), HasSubstr("empty"));
  EXPECT_THAT(error("<html>not found</html>"), HasSubstr("not an image"));
}

TEST(ImageFile, RefusesHugeHeadersInAnyFormat) {
  std::string png = encode_image(cv::Mat3b(2, 2, cv::Vec3b()), "a.png");
  png[17] = 1;
  EXPECT_THAT(error_of([&] { decode_image(png); }), HasSubstr("beyond the limit"));
  EXPECT_THAT(error_of([] { decode_image("P6\n20000 20000\n255\n0000"); }), HasSubstr("beyond the limit"));
}

TEST(ImageFile, RefusesAHugeBitmapAndAHugeJpeg) {
  std::string bmp = encode_image(cv::Mat3b(2, 2, cv::Vec3b()), "a.bmp");
  bmp[20] = 1;
  std::string jpeg = encode_image(cv::Mat3b(2, 2, cv::Vec3b()), "a.jpg");
  jpeg[jpeg.find("\xff\xc0") + 5] = '\xf0';
  for (const std::string& bytes : {bmp, jpeg})
    EXPECT_THAT(error_of([&] { decode_image(bytes); }), HasSubstr("beyond the limit"));
}

TEST(ImageFile, JpegIsReadAndWrittenAsByOpenCv) {
  for (const int type : {CV_8UC1, CV_8UC3, CV_8UC4}) {
    cv::Mat image(37, 51, type);
    cv::randu(image, 0, 256);
    std::vector<uchar> expected;
    cv::imencode(".jpg", image, expected);
    const std::string bytes = encode_image(image, "a.jpg");
    EXPECT_EQ(bytes, std::string(expected.begin(), expected.end())) << type;
    EXPECT_EQ(largest_difference(decode_image(bytes), cv::imdecode(expected, cv::IMREAD_UNCHANGED)), 0)
        << type;
  }
}

TEST(ImageFile, RefusesAJpegThatHasLostItsMiddle) {
  std::string jpeg = encode_image(street_image(), "a.jpg");
  jpeg.erase(jpeg.size() / 2, jpeg.size() / 4);
  EXPECT_THAT(error_of([&] { decode_image(jpeg); }), HasSubstr("damaged JPEG"));
}

TEST(File, RefusesPointersFoldersAndGiants) {
  const TempDir dir;
  write_file(dir / "a.png", "version https://git-lfs.github.com/spec/v1\n");
  EXPECT_THAT(error_of([&] { read_file(dir / "a.png"); }), HasSubstr("git lfs pull"));
  EXPECT_THAT(error_of([&] { read_file(dir.path()); }), HasSubstr("not a regular file"));
  fs::resize_file(dir / "a.png", kMaxFileBytes + 1);
  EXPECT_THAT(error_of([&] { read_file(dir / "a.png"); }), HasSubstr("beyond the limit"));
}

TEST(File, WritingReplacesALinkAndSparesItsTarget) {
  const TempDir dir;
  write_file(dir / "source", "old");
  link_file(dir / "source", dir / "link");
  write_file(dir / "link", "new");
  EXPECT_EQ(read_file(dir / "source"), "old");
  EXPECT_EQ(read_file(dir / "link"), "new");
}

TEST(Walk, SkipsLitterOutputsAndLoops) {
  const TempDir dir;
  for (const char* file :
       {"a/1.png", "a/._1.png", "a/Thumbs.db", "__MACOSX/1.png", "old/whiteout/run.json", "old/1.png"})
    write_file(dir / file, "x");
  fs::create_directory_symlink(dir.path(), dir / "a/loop");
  EXPECT_THAT(list_files(dir.path()), testing::ElementsAre("a/1.png"));
  EXPECT_THAT(list_files(dir / "old"), testing::ElementsAre("1.png"));
}

}  // namespace whiteout::test

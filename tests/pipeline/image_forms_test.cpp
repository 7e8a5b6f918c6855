// What an output image keeps of its input file, besides the scene.
#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "io/image/image_metadata.h"
#include "pipeline/jobs/augment.h"
#include "support/jobs.h"

namespace whiteout::test {

class ImageForms : public JobTest {
 protected:
  void put(const std::string& name, const std::string& bytes) const {
    write_file(dir / "in" / name, bytes);
    write_file((dir / "in" / name).replace_extension(".pfm"), encode_pfm(cv::Mat1f(picture.size(), 30.0F)));
  }

  Tally make(Json options = Json::object()) {
    options["overwrite"] = true;
    return augment(dir / "in", out, settings_for(options), log);
  }

  cv::Mat3b picture = street_image()(cv::Rect(200, 60, 64, 48)).clone();
  Json no_weather{{"fog-visibility", "clear"}, {"snow-rate", 0}};
};

TEST_F(ImageForms, TheColourProfileReachesEveryFormatInAnyWeather) {
  const std::string profile =
      std::string(16, 'x') + "RGB " + std::string(70'001, 'y');  // JPEG needs two pieces
  const std::array names{"a.jpg", "b.png", "c.webp", "d.tif"};
  for (const char* name : names)
    put(name, with_colour_profile(encode_image(picture, name), profile, 64, 48, 3));
  for (const Json& weather : {Json::object(), no_weather}) {
    ASSERT_EQ(make(weather).written, 4);
    for (const char* name : names) {
      EXPECT_TRUE(colour_profile_of(read_file(out / name)) == profile) << name;
      EXPECT_EQ(read_image(out / name).size(), picture.size());
    }
  }
  const std::string grey = encode_png(cv::Mat1b(4, 4, uchar{0}));
  EXPECT_EQ(with_colour_profile(grey, profile, 4, 4, 1), grey);
}

TEST_F(ImageForms, AClearImageKeepsItsPixelsAndOrientationAndNothingPrivate) {
  const std::string jpeg = with_orientation(encode_image(picture, "a.jpg"), 3);
  const std::string png = with_orientation(encode_png(picture), 3);
  const std::string secret = "A. Private";
  put("a.jpg", jpeg.substr(0, 2) + std::string("\xff\xfe\0\x0c", 4) + secret +
                   std::string("\xff\xe1\0\x0c", 4) + secret + jpeg.substr(2) + secret);
  put("b.png", std::string(png).insert(png.size() - 12, png_chunk("tEXt", "Author" + ('\0' + secret))));
  put("c.tif", encode_image(picture, "c.tif") + secret);
  ASSERT_EQ(make(no_weather).written, 3);
  EXPECT_TRUE(read_file(out / "a.jpg") == jpeg);
  EXPECT_TRUE(read_file(out / "b.png") == png);
  EXPECT_THAT(read_file(out / "c.tif"), testing::Not(HasSubstr(secret)));
  EXPECT_EQ(largest_difference(read_image(out / "c.tif"), picture), 0);
}

TEST_F(ImageForms, FewBitsInA16BitFileNeedTheirWhiteAndThenGiveTheSameWeather) {
  put("a.png", encode_png(picture));
  make();
  const cv::Mat expected = read_image(out / "a.png");
  for (const int white : {1023, 4095, 16383}) {
    cv::Mat stored;
    picture.convertTo(stored, CV_16U, white / 255.0);
    put("a.png", encode_png(stored));
    EXPECT_THROW(make(), UsageError);
    EXPECT_THAT(log.failures.back(), HasSubstr("--image-white"));
    EXPECT_THROW(make({{"image-white", 255}}), UsageError);
    make({{"image-white", white}});
    cv::Mat levels;
    read_image(out / "a.png").convertTo(levels, CV_8U, 255.0 / white);
    EXPECT_LE(largest_difference(levels, expected), 1) << white;
  }
}

TEST_F(ImageForms, AHotPixelDoesNotPassForTheImagesWhite) {
  picture = street_image();
  cv::Mat3w stored(picture.size(), cv::Vec3w::all(3000));
  stored(5, 5) = cv::Vec3w::all(65535);
  put("a.png", encode_png(stored));
  EXPECT_THROW(make(), UsageError);
  EXPECT_EQ(make({{"image-white", 4095}}).written, 1);
}

TEST_F(ImageForms, ATiffMaskLosesItsAuthorAndKeepsItsPixels) {
  // The pixels' tags, and then Artist, whose text lies at the end.
  std::string tiff = with_colour_profile(encode_image(cv::Mat1b(48, 64, uchar{7}), "a.tif"),
                                         std::string(16, ' ') + "GRAY A. Private", 64, 48, 1);
  tiff.replace(tiff.size() - 16, 4, std::string("\x3b\x01\x02\0", 4));
  put("a.png", encode_png(picture));
  write_file(dir / "in/masks/a.tif", tiff);
  make();
  EXPECT_THAT(read_file(out / "masks/a.tif"), testing::Not(HasSubstr("Private")));
  EXPECT_EQ(largest_difference(read_image(out / "masks/a.tif"), cv::Mat1b(48, 64, uchar{7})), 0);
}

TEST_F(ImageForms, ADark16BitFrameAmongBrightOnesIsTakenAsItIs) {
  put("day.png", encode_png(cv::Mat3w(picture.size(), cv::Vec3w::all(40'000))));
  put("night.png", encode_png(cv::Mat3w(picture.size(), cv::Vec3w::all(3000))));
  EXPECT_EQ(make().written, 2);
}

}  // namespace whiteout::test

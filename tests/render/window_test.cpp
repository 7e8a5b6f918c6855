#include "scene/window.h"

#include <opencv2/imgproc.hpp>

#include "core/random.h"
#include "pipeline/jobs/single_frame.h"
#include "scene/grid.h"
#include "scene/reduce.h"
#include "support/jobs.h"

namespace whiteout::test {

using Windows = JobTest;

TEST_F(Windows, ShowWhatTheWholeFrameShowsThereAlsoFromTheSceneCache) {
  const OpenDataset cached(street_drive(), {{"use-labels", true}, {"scene-cache", dir / "cache"}});
  const std::string image = cached.images().at(0);
  const Scene whole = cached.scene(image);
  const cv::Size size = cached.size(image);
  Random random(2);
  for (const char* preset : {"snowy-day", "rainy-dusk"}) {
    const Json weather{{"config", preset}, {"glass-cover", 0}, {"vehicles-moving", 0.5}};
    const cv::Mat all = render_scene(whole, weather).image;
    for (int trial = 0; trial < 4; ++trial) {
      const cv::Point corner(random.below(size.width), random.below(size.height));
      const cv::Rect window(corner, cv::Size(1 + random.below(size.width - corner.x),
                                             1 + random.below(size.height - corner.y)));
      const cv::Mat part = render_scene(whole, weather, nullptr, 0, window).image;
      EXPECT_LT(cv::norm(part, all(window), cv::NORM_L1) / (3 * window.area()), 3) << preset << window;
      EXPECT_EQ(cv::norm(part, render_scene(cached.scene(image, window), weather, nullptr, 0, window).image),
                0);
    }
  }
  EXPECT_THROW(check_window({1, 0, size.width, 1}, size), UsageError);
}

TEST_F(Windows, AreDrawnAtASmallerSizeAsTheyWouldShrink) {
  const OpenDataset dataset(street_drive(), {{"use-labels", true}});
  const Scene whole = dataset.scene(dataset.images().at(0));
  const cv::Size size = whole.image.size();
  const cv::Rect window(size.width / 7, size.height / 9, size.width * 2 / 3, size.height * 3 / 4);
  const cv::Size wanted(window.width * 3 / 7, window.height / 2);
  for (const auto& [preset, most_levels] :
       {std::pair{"clear", 0.0}, {"foggy-day", 3}, {"snowy-day", 7}, {"rainy-dusk", 4}}) {
    const Json weather =
        preset == std::string("clear") ? Json::object() : Json{{"config", preset}, {"full-well", 1e6}};
    cv::Mat shrunk;
    cv::resize(render_scene(whole, weather).image(window), shrunk, wanted, 0, 0, cv::INTER_AREA);
    const cv::Mat drawn = render_scene(whole, weather, nullptr, 0, window, wanted).image;
    ASSERT_EQ(drawn.size(), wanted);
    EXPECT_LE(cv::norm(drawn, shrunk, cv::NORM_L1) / (3 * wanted.area()), most_levels) << preset;
  }
}

TEST_F(Windows, OfAnySizeKeepTheirObjectsVisibility) {
  const OpenDataset dataset(street_drive(), {{"use-labels", true}});
  const Scene whole = dataset.scene(dataset.images().at(0));
  const cv::Size size = whole.image.size();
  const LabelSource middle =
      labels_of_boxes({{size.width * 0.3, size.height * 0.5, size.width * 0.7, size.height * 0.9}});
  const Json weather{{"config", "snowy-day"}};
  const auto visibility = [&](std::optional<cv::Size> wanted) {
    return render_scene(whole, weather, &middle, 0, {}, wanted)
        .labels.judged.objects.at(0)
        .seen.value()
        .visibility;
  };
  EXPECT_NEAR(visibility(size / 3), visibility({}), 0.05);
  Random random(3);
  for (int trial = 0; trial < 12; ++trial) {
    const cv::Point corner(random.below(size.width), random.below(size.height));
    const cv::Rect window(
        corner, cv::Size(1 + random.below(size.width - corner.x), 1 + random.below(size.height - corner.y)));
    const cv::Size wanted(1 + random.below(window.width / 2 + 1), 1 + random.below(window.height / 2 + 1));
    EXPECT_EQ(render_scene(whole, weather, nullptr, 0, window, wanted).image.size(),
              size_to_draw(window.size(), wanted));
  }
}

TEST(Reducing, IsLeftOutWhereItDoesNotPayAndNeverStretchesMuch) {
  EXPECT_EQ(size_to_draw({1000, 800}, {500, 300}), cv::Size(500, 300));
  EXPECT_EQ(size_to_draw({1000, 800}, {900, 700}), cv::Size(1000, 800));
  EXPECT_EQ(size_to_draw({100, 100}, {500, 500}), cv::Size(100, 100));
  EXPECT_EQ(size_to_draw({900, 900}, {100, 450}), cv::Size(300, 450));
}

TEST(Shrinking, ByThreeIsOpenCvsMean) {
  for (const int type : {CV_8UC1, CV_8UC3}) {
    cv::Mat image(31, 47, type);
    cv::RNG(1).fill(image, cv::RNG::UNIFORM, 0, 256);
    cv::Mat expected;
    cv::resize(image({0, 0, 45, 30}), expected, {15, 10}, 0, 0, cv::INTER_AREA);
    EXPECT_EQ(cv::norm(shrink(image, {.step = {3, 3}, .colour = cv::Mat3b(10, 15)}), expected), 0);
  }
}

}  // namespace whiteout::test

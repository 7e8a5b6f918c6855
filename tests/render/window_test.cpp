#include "scene/window.h"

#include "core/random.h"
#include "pipeline/jobs/single_frame.h"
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

}  // namespace whiteout::test

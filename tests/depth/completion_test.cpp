#include <opencv2/core.hpp>

#include "depth/completion/completion.h"

#include <rapidcheck.h>

#include <numeric>

#include "core/random.h"
#include "depth/completion/random_walker.h"
#include "support/fixtures.h"

namespace whiteout::test {
namespace {

// The probability of a layer in each cell.
cv::Mat1f walk_to(int layer, const Links& links, const std::vector<Vote>& votes) {
  cv::Mat1f probability(links.right.size());
  walk(links, votes, 5, [&](int y, const Belief* beliefs) {
    for (int x = 0; x < probability.cols; ++x) {
      const auto& layers = beliefs[x].layers;
      probability(y, x) = layers[layer] / std::accumulate(layers.begin(), layers.end(), beliefs[x].ground);
    }
  });
  return probability;
}

DenseDepth completed(const cv::Mat3b& image, const SparseDepth& returns,
                     const std::optional<Plane>& ground = {}) {
  const cv::Mat1b none(image.size(), 0);
  const Measurements measured{.lidar = {returns, none, {1, 4}}};
  return complete(working_grid(image, {300, 300, 80, 40}), measured, ground, {none, none});
}

SparseDepth every_nth_row(const cv::Mat1f& inverse_depth, int rows, int first = 0) {
  SparseDepth returns = SparseDepth::blank(inverse_depth.size());
  for (int y = first; y < inverse_depth.rows; y += rows) {
    inverse_depth.row(y).copyTo(returns.inverse_depth.row(y));
    returns.confidence.row(y) = 1;
  }
  return returns;
}

}  // namespace

TEST(RandomWalker, IsTheSameOnEveryInstructionSet) {
  const cv::Size size(37, 21);  // leaves a part of a bundle over, both ways
  Links links{cv::Mat1f(size), cv::Mat1f(size)};
  cv::RNG random(1);
  random.fill(links.right, cv::RNG::UNIFORM, 0.001, 1);
  random.fill(links.down, cv::RNG::UNIFORM, 0.001, 3);
  std::vector<Vote> votes(size.area());
  for (std::size_t i = 0; i < votes.size(); i += 7)
    votes[i] = {random.uniform(0.0F, kLayers - 1.0F), 0.3F, random.uniform(0.0F, 0.1F), 0.1F};
  const cv::Mat1f expected = walk_to(kLayers - 1, links, votes);
  EXPECT_GT(cv::mean(expected)[0], 0.005);
  on_each_instruction_set(
      [&] { EXPECT_EQ(largest_difference(walk_to(kLayers - 1, links, votes), expected), 0); });
}

// The gambler's ruin: the chance of either end is in proportion to the resistance towards the other.
TEST(RandomWalker, AlongOneLineItIsTheClosedForm) {
  EXPECT_TRUE(rc::check([] {
    const int length = *rc::gen::inRange(3, 60);
    Random random(*rc::gen::arbitrary<std::uint64_t>());
    cv::Mat1f ties(1, length, 0.0F);
    std::vector<double> resistance(length);
    for (int i = 0; i + 1 < length; ++i) {
      ties(i) = random.uniform(0.01F, 1);
      resistance[i + 1] = resistance[i] + 1 / ties(i);
    }
    std::vector<Vote> votes(length);
    votes.front() = {2, 1e6};
    votes.back() = {9, 1e6};
    const cv::Mat1f none(1, length, 0.0F);
    const bool is_row = *rc::gen::arbitrary<bool>();
    const cv::Mat1f found = walk_to(9, is_row ? Links{ties, none} : Links{none.t(), ties.t()}, votes);
    for (int i = 0; i < length; ++i) RC_ASSERT(std::abs(found(i) - resistance[i] / resistance.back()) < 1e-3);
  }));
}

TEST(RandomWalker, AVoteBetweenTwoLayersIsSplit) {
  std::vector<Vote> votes(std::size_t{20} * 30);
  votes[77] = {7.25F, 1};
  const Links links = make_links(colour_steps(cv::Mat3b(20, 30, cv::Vec3b())), {}, 10, 0);
  EXPECT_NEAR(walk_to(7, links, votes)(19, 29), 0.75, 1e-4);
  EXPECT_NEAR(walk_to(8, links, votes)(0, 0), 0.25, 1e-4);
}

TEST(Completion, OneDepthComesBackWhateverTheImageAndTheSpacing) {
  EXPECT_TRUE(rc::check([] {
    cv::Mat3b image(40, 50);
    cv::RNG(*rc::gen::arbitrary<unsigned>()).fill(image, cv::RNG::UNIFORM, 0, *rc::gen::inRange(1, 256));
    const float inverse = 1 / static_cast<float>(*rc::gen::inRange(2, 150));
    const cv::Mat1f found =
        completed(image, every_nth_row(cv::Mat1f(image.size(), inverse), *rc::gen::inRange(1, 30)))
            .inverse_depth;
    RC_ASSERT(cv::norm(found - inverse, cv::NORM_INF) < 0.03 * inverse);
  }));
}

TEST(Completion, BetweenRingsAnOutlineFollowsTheImageAndHasNoDepthInTheAir) {
  cv::Mat3b image(100, 160, cv::Vec3b::all(150));
  cv::Mat1f truth(image.size(), 1 / 40.0F);
  const cv::Rect van(50, 35, 40, 65);
  image(van) = cv::Vec3b::all(60);
  truth(van) = 1 / 8.0F;
  const cv::Mat1f found = completed(image, every_nth_row(truth, 14)).inverse_depth;
  EXPECT_TRUE(cv::checkRange(found / truth, true, nullptr, 0.97, 1.03));
}

TEST(Completion, AboveTheTopRingAPoleGoesOnAndLeavesNoPlume) {
  cv::Mat3b image(100, 160, cv::Vec3b::all(150));
  cv::Mat1f truth(image.size(), 1 / 40.0F);
  image.colRange(78, 82) = cv::Vec3b::all(60);
  truth.colRange(78, 82) = 1 / 12.0F;
  const cv::Mat1f found = completed(image, every_nth_row(truth, 3, 60)).inverse_depth;
  EXPECT_TRUE(cv::checkRange(cv::Mat(found / truth).rowRange(30, 100), true, nullptr, 0.9, 1.1));
}

TEST(Completion, MarkingsLeaveNoStepsOnARoadThatDipsUnderItsPlane) {
  cv::Mat3b image(160, 160, cv::Vec3b::all(90));
  for (int x = 0; x < 160; x += 40) image(cv::Rect(x, 70 + x / 10, 20, 3)) = cv::Vec3b::all(220);
  const Plane plane = level_ground({300, 300, 80, 40}, 1.65, 0);
  cv::Mat1f truth(image.size());
  for (int y = 0; y < truth.rows; ++y) truth.row(y) = 0.92F * plane.at(0, y);
  const DenseDepth found = completed(image, every_nth_row(truth, 16, 60), plane);
  EXPECT_TRUE(
      cv::checkRange(cv::Mat(found.inverse_depth / truth).rowRange(60, 160), true, nullptr, 0.98, 1.02));
  EXPECT_EQ(cv::countNonZero(found.ground.rowRange(60, 160) < 255), 0);
}

TEST(Completion, TheRoadGoesOverACrestAndWhatStandsBeyondIsNoGround) {
  constexpr float kFocalPx = 300;
  constexpr float kCrestM = 8;
  constexpr float kFall = 0.06F;
  // The road is 1.5 m below up to the crest. 25 m ahead, someone of 1 m stands wholly under its plane.
  cv::Mat1f inverse_depth(120, 160, 1 / 200.0F);
  for (int y = 60; y < 120; ++y) {
    const float down = static_cast<float>(y - 40) / kFocalPx;
    inverse_depth.row(y) = std::min(down / 1.5F, (down - kFall) / (1.5F - kFall * kCrestM));
  }
  const cv::Rect someone(70, 59, 10, 11);
  inverse_depth(someone) = 1 / 25.0F;
  cv::Mat3b image(inverse_depth.size(), cv::Vec3b::all(100));
  image(someone) = cv::Vec3b(20, 20, 200);
  const DenseDepth dense =
      completed(image, every_nth_row(inverse_depth, 2), level_ground({kFocalPx, kFocalPx, 80, 40}, 1.5, 0));
  EXPECT_LT(cv::mean(dense.ground(someone))[0], 25);
  EXPECT_GT(cv::mean(dense.ground.rowRange(76, 120))[0], 240);
}

TEST(Completion, IsUncertainWhereNeitherTheImageNorTheReturnsPlaceAnOutline) {
  cv::Mat1f inverse_depth(80, 160, 1 / 60.0F);
  inverse_depth.rowRange(40, 80) = 1 / 10.0F;
  cv::Mat3b image(inverse_depth.size(), cv::Vec3b::all(100));
  const SparseDepth returns = every_nth_row(inverse_depth, 16);
  const cv::Mat1b blank = completed(image, returns).uncertainty;
  image.rowRange(40, 80) = cv::Vec3b::all(200);
  EXPECT_GT(blank(40, 80), 50);
  EXPECT_LT(completed(image, returns).uncertainty(40, 80), 20);
  EXPECT_LT(blank(2, 80), 20);
}

TEST(Completion, ABodyThatTheLidarMissesHasTheDepthOfItsBumper) {
  const Plane road{0, 1 / 450.0F, -40 / 450.0F};  // 1.5 m under the camera
  const cv::Rect body(60, 46, 40, 28);
  const cv::Rect bumper(60, 74, 40, 11);  // which stands on the road, 10 m away
  cv::Mat3b image(120, 160, cv::Vec3b::all(120));
  image(body) = cv::Vec3b::all(10);
  image(bumper) = cv::Vec3b::all(240);
  cv::Mat1f truth(image.size());
  for (int y = 0; y < truth.rows; ++y) truth.row(y) = std::max(road.at(0, y), 1 / 60.0F);
  truth(bumper) = 0.1F;
  SparseDepth returns = every_nth_row(truth, 4);
  returns.inverse_depth(body) = 0;
  returns.confidence(body) = 0;
  EXPECT_NEAR(1 / completed(image, returns, road).inverse_depth(55, 80), 10, 1.5);
}

}  // namespace whiteout::test

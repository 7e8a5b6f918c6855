#include <opencv2/imgproc.hpp>

#include "dataset/dataset.h"
#include "dataset/load_frame.h"
#include "dataset/semantics.h"
#include "depth/reconstruct.h"
#include "io/depth/pfm.h"
#include "io/image/image_file.h"
#include "io/image/jpeg.h"
#include "pipeline/jobs/augment.h"
#include "pipeline/jobs/single_frame.h"
#include "pipeline/output/manifest.h"
#include "support/jobs.h"

namespace whiteout::test {
namespace {

// Exact inverse depth at half the size, blurred, with a scale that drifts by that share. It drifts mostly
// sideways: above a lidar's top ring, nothing could tell a drift upwards.
cv::Mat1f network_view(double drift, double gain = 700, double offset = 0) {
  cv::Mat1f inverse = 1 / street_depth();
  inverse.setTo(0, street_depth() > kSkyFromM);
  cv::resize(inverse, inverse, {}, 0.5, 0.5, cv::INTER_AREA);
  cv::GaussianBlur(inverse, inverse, {}, 0.7);
  cv::Mat1f field = (cv::Mat1f(2, 3) << -1, 1, -0.5, -0.7, 0.6, -0.9);
  cv::resize(field, field, inverse.size(), 0, 0, cv::INTER_CUBIC);
  return inverse.mul(1 + drift * field) * gain + offset;
}

double error_in_fog(const Scene& scene) {
  cv::Mat1f ours;
  cv::Mat1f exact;
  cv::exp(cv::min(scene.depth_m, 2000) * -0.03, ours);
  cv::exp(cv::min(street_depth(), 2000) * -0.03, exact);
  return cv::norm(ours, exact, cv::NORM_L1) / static_cast<double>(ours.total());
}

// The street's image with only these arrays beside it.
Scene from_arrays(FrameArrays arrays, Json options = {{"camera-height", 1.65}}) {
  arrays.image = street_image();
  const auto [fx, fy, cx, cy] = drive_camera(kTestDrive, 0, false).intrinsics;
  options["intrinsics"] = {fx, fy, cx, cy};
  return scene_of(arrays, options);
}

// The sky, the ground and all else under these ids.
cv::Mat1b street_classes(uchar sky, uchar road, uchar building) {
  const cv::Mat1f depth_m = street_depth();
  const Intrinsics k = drive_camera(kTestDrive, 0, false).intrinsics;
  cv::Mat1b ids(depth_m.size(), building);
  for (int y = 0; y < ids.rows; ++y) ids.row(y).setTo(road, depth_m.row(y) * (y - k.cy) / k.fy > 1.45);
  return ids.setTo(sky, depth_m > kSkyFromM);
}

}  // namespace

class Prior : public JobTest {
 protected:
  Scene fused(const char* sensor, const cv::Mat1f& prior) {
    const TempDir own;
    const fs::path street = copy_street(own.path(), {sensor});
    if (prior.empty()) return reconstruct(first_frame(street));
    write_file(dir / "prior/000000.pfm", encode_pfm(prior));
    return reconstruct(first_frame(street, {.depth_prior = dir / "prior"}));
  }
};

TEST_F(Prior, ADriftingMapIsTiedToALidarOrToStereoAndBeatsThemAlone) {
  for (const auto& [sensor, most] : {std::pair{"velodyne", 0.8}, {"image_3", 0.95}}) {
    const double alone = error_in_fog(fused(sensor, {}));
    const Scene both = fused(sensor, network_view(0.25, 300, 40));
    EXPECT_LT(error_in_fog(both), most * alone) << sensor;
    EXPECT_FALSE(both.provenance.approximate || both.uncertainty.empty());
    EXPECT_THAT(both.provenance.name(), testing::EndsWith("+prior"));
  }
}

TEST_F(Prior, AloneItsScaleIsTheRoadsWhateverItsOwnAndItsSkyIsFound) {
  const Scene scene = from_arrays({.depth_prior = network_view(0)});
  EXPECT_LT(error_in_fog(scene), 0.02);
  EXPECT_TRUE(scene.provenance.approximate);
  EXPECT_GT(cv::mean(scene.true_depth_m() > kSkyFromM, street_depth() > kSkyFromM)[0], 0.93 * 255);
  // So it cannot pump along a drive, where a network picks a new scale and zero for each frame.
  for (const auto& [gain, offset] : {std::pair{0.02, 0.0}, {9000, -350}, {3, 8}})
    EXPECT_NEAR(error_in_fog(from_arrays({.depth_prior = network_view(0, gain, offset)})),
                error_in_fog(scene), 5e-4);
  EXPECT_THAT(error_of([] { from_arrays({.depth_prior = network_view(0)}, Json::object()); }),
              HasSubstr("--camera-height"));
}

TEST_F(Prior, TheHorizonComesFromTheMapWhereTheCamerasPitchIsUnknown) {
  const auto [fx, fy, cx, cy] = drive_camera(kTestDrive, 0, false).intrinsics;
  const Scene scene = scene_of({.image = street_image(), .depth_prior = network_view(0)},
                               {{"intrinsics", {fx, fy, cx, cy - 20}}, {"camera-height", 1.65}});
  EXPECT_LT(error_in_fog(scene), 0.022);
}

TEST_F(Prior, AMetricMapIsNeverExactAndItsFarLimitIsTheSky) {
  const cv::Mat1f metres = cv::min(street_depth(), 200);
  for (const Scene& scene : {from_arrays({.depth_prior = cv::Mat(1.5 * metres)}),
                             from_arrays({.depth_prior = metres}, Json::object())}) {
    EXPECT_LT(error_in_fog(scene), 0.035);
    EXPECT_TRUE(scene.provenance.approximate);
    EXPECT_GT(cv::mean(scene.depth_m > kSkyFromM, street_depth() > kSkyFromM)[0], 0.9 * 255);
  }
}

TEST_F(Prior, AnOpenRoadContradictsNoMap) {
  cv::Mat1f road_alone = street_depth().clone();
  road_alone.setTo(0, street_classes(23, 7, 11) != 7);
  EXPECT_FALSE(from_arrays({.depth = road_alone, .depth_prior = network_view(0)}).provenance.approximate);
}

TEST_F(Prior, ABadMapIsNamedWithItsCause) {
  cv::Mat1f flipped;
  cv::flip(network_view(0), flipped, 0);
  EXPECT_THAT(error_of([&] { fused("velodyne", flipped); }),
              testing::AllOf(HasSubstr("000000.pfm"), HasSubstr("far better upside down")));
  EXPECT_THAT(error_of([&] { fused("image_3", cv::Mat1f(street_depth()).colRange(0, 400).clone()); }),
              HasSubstr("proportions"));
  cv::Mat grey;
  cv::Mat preview;
  network_view(0).convertTo(grey, CV_8U);
  cv::applyColorMap(grey, preview, cv::COLORMAP_INFERNO);
  EXPECT_THAT(error_of([&] { from_arrays({.depth_prior = preview}); }), HasSubstr("coloured preview"));
  EXPECT_LT(error_in_fog(from_arrays({.depth_prior = grey})), 0.035);
  EXPECT_THAT(error_of([&] { from_arrays({.depth_prior = cv::Mat1f(grey.size(), 3.0F)}); }),
              HasSubstr("no depth"));
}

TEST_F(Prior, BothMapsAreInputsOfTheirFrameAndAMissingOneFailsIt) {
  const fs::path street = copy_street(dir / "street", {});
  write_file(dir / "prior/image_2/000000.pfm", encode_pfm(network_view(0)));
  for (const char* name : {"000000.png", "000001.png"})
    write_image(dir / "classes" / name, street_classes(23, 7, 11));
  const Settings settings{.input = {.depth_prior = dir / "prior", .semantics = dir / "classes"},
                          .weather = {.fog = {90}}};
  const auto again = [&] { return augment(street, out, settings, log); };
  EXPECT_EQ(again().failed, 1);
  EXPECT_THAT(log.failures, testing::Contains(HasSubstr("has no depth prior")));
  EXPECT_EQ(again().kept, 1);
  write_file(dir / "prior/image_2/000000.pfm", encode_pfm(network_view(0.1)));
  EXPECT_EQ(again().written, 1);
  write_image(dir / "classes/000000.png", street_classes(23, 7, 21));
  EXPECT_EQ(again().written, 1);
  Manifest(out).for_each_last_row([](const Json& row) {
    EXPECT_EQ(row["depth_source"], "prior");
    EXPECT_TRUE(row["semantics_used"] == true && row["labels_used"] == false);
  });
}

TEST_F(Prior, ClassesMeanTheSameInAnyIds) {
  const auto read = [](const cv::Mat& map, const std::string& ids) {
    return from_arrays({.semantics = map},
                       {{"depth-source", "ground"}, {"camera-height", 1.65}, {"semantic-ids", ids}})
        .regions.class_ids;
  };
  const cv::Mat1b wanted = street_classes(23, 7, 11);
  write_file(dir / "own.json",
             R"({"id2label": {"5": "Sky-other-merged", "200": "road, route", "9": "house", "3": "teapot"}})");
  for (const auto& [map, ids] : {std::pair<cv::Mat, std::string>{wanted, ""},
                                 {street_classes(10, 0, 2), "cityscapes-train"},
                                 {street_classes(2, 6, 1), "ade20k"},
                                 {street_classes(5, 200, 9), dir / "own.json"}})
    EXPECT_EQ(largest_difference(read(map, ids), wanted), 0) << ids;
  EXPECT_THAT(error_of([&] { read(street_classes(10, 0, 2), ""); }),
              HasSubstr("--semantic-ids cityscapes-train"));
  EXPECT_THAT(error_of([&] { read(street_classes(2, 6, 1), ""); }), HasSubstr("--semantic-ids ade20k"));
  EXPECT_THAT(error_of([&] { read(street_image(), ""); }), HasSubstr("coloured preview"));
  EXPECT_THAT(error_of([&] { read(network_view(0), ""); }), HasSubstr("no class ids"));
  EXPECT_THAT(error_of([&] { read(wanted, "coco"); }), HasSubstr("a JSON file"));
  write_file(dir / "own.json", R"(["teapot"])");
  EXPECT_THAT(error_of([&] { read(wanted, dir / "own.json"); }), HasSubstr("names no class"));
}

TEST_F(Prior, WithoutDepthClassesKeepSnowOffACarAndElseItIsRefused) {
  const Json flat{{"depth-source", "ground"}, {"camera-height", 1.65}};
  const Json snow{{"snow-cover", 10}, {"emit", "cover"}};
  cv::Mat1b ids = street_classes(23, 7, 11);
  const cv::Rect car(280, 120, 60, 40);
  ids(car) = 26;
  Json trusted = flat;
  trusted["trust-depth"] = true;
  const SingleRendering buried = render_scene(from_arrays({}, trusted), snow);
  const SingleRendering spared = render_scene(from_arrays({.semantics = ids}, flat), snow);
  EXPECT_GT(cv::mean(buried.layers[0].second(car))[0], 0.8);
  EXPECT_LT(cv::mean(spared.layers[0].second(car))[0], 0.15);
  EXPECT_THAT(error_of([&] { render_scene(from_arrays({}, flat), snow); }),
              HasSubstr("would paint over them"));
}

TEST_F(Prior, TheFieldOfViewIsTheFlagsThenExifsThenTheDefault) {
  using namespace std::string_literals;
  // The first directory points to a second, which says 26 mm.
  const std::string exif =
      "Exif\0\0MM\0*\0\0\0\x08\0\x01\x87\x69\0\x04\0\0\0\x01\0\0\0\x1a\0\0\0\0"
      "\0\x01\xa4\x05\0\x03\0\0\0\x01\0\x1a\0\0\0\0\0\0"s;
  std::string jpeg = encode_jpeg(cv::Mat3b(300, 400, cv::Vec3b::all(90)), 90);
  write_file(dir / "plain.jpg", jpeg);
  write_file(dir / "tagged.jpg", jpeg.insert(2, "\xff\xe1\0"s + static_cast<char>(2 + exif.size()) + exif));
  InputOptions options{.depth_source = DepthSource::kGround, .default_field_of_view_deg = 90};
  EXPECT_NEAR(first_frame(dir / "plain.jpg", options).camera.fx, 200, 1e-6);
  EXPECT_NEAR(first_frame(dir / "tagged.jpg", options).camera.fx, 500 * 26 / 43.27, 1e-6);
  options.field_of_view_deg = 90;
  EXPECT_NEAR(first_frame(dir / "tagged.jpg", options).camera.fx, 200, 1e-6);
}

TEST_F(Prior, StretchedDepthWhiteForFarANetworksOwnSizeAndHolesAllGiveTheStreet) {
  const cv::Mat1f inverse = network_view(0);
  cv::Mat1f stretched;
  cv::normalize(cv::min(700 / (inverse + 1e-6), 150), stretched, 0, 1, cv::NORM_MINMAX);
  cv::Mat1f white_for_far;
  cv::normalize(-inverse, white_for_far, 0, 255, cv::NORM_MINMAX);
  cv::Mat1f square;
  cv::resize(inverse, square, {154, 154});
  cv::Mat1f with_holes = inverse.clone();
  with_holes(cv::Rect(100, inverse.rows - 20, 30, 10)) = 0;
  const double plain = error_in_fog(from_arrays({.depth_prior = inverse}));
  for (int form = 0; const cv::Mat1f& map : {stretched, white_for_far, square, with_holes})
    EXPECT_LT(error_in_fog(from_arrays({.depth_prior = map})), plain + 0.02) << form++;
}

TEST_F(Prior, ABlurredMapDoesNotSpoilALidar) {
  cv::Mat1f weak;
  cv::GaussianBlur(network_view(0.2), weak, {}, 4);
  EXPECT_LT(error_in_fog(fused("velodyne", weak)), 1.1 * error_in_fog(fused("velodyne", {})));
}

TEST(Semantics, MapillarysRoadPaintIsRoad) {
  const TempDir dir;
  write_file(
      dir / "ids.json",
      R"({"0": "Lane Marking - General", "1": "marking--discrete--symbol--bicycle", "2": "Crosswalk - Plain", "3": "object--vehicle--car"})");
  const cv::Mat1b ids = SemanticIds(dir / "ids.json", {}).translate(cv::Mat1b({1, 4}, {0, 1, 2, 3}));
  EXPECT_THAT(std::vector(ids.begin(), ids.end()), testing::ElementsAre(7, 7, 7, 26));
}

TEST_F(Prior, AnAssumedCameraHeightGivesWayToTheCalibrations) {
  const Frame frame = first_frame(street_drive(), {.default_camera_height_m = 3});
  EXPECT_EQ(frame.rig.height_m, first_frame(street_drive()).rig.height_m);
  EXPECT_FALSE(frame.is_height_assumed);
}

}  // namespace whiteout::test

// whiteout_sky_features DATASET WEIGHTS [PRIORS|none]: writes the sky classifier's features for
// bench/fit_sky.py, into DATASET/features, as PNGs with one feature below the other. WEIGHTS holds the first
// round's, as floats.
#include <cstring>
#include <iostream>
#include <opencv2/core.hpp>

#include "dataset/dataset.h"
#include "dataset/load_frame.h"
#include "depth/regions/sky_classifier.h"
#include "depth/sensors/road_plane.h"
#include "io/image/image_file.h"

int main(int count, char** arguments) try {
  using namespace whiteout;
  if (count < 3) throw std::invalid_argument("usage: whiteout_sky_features DATASET WEIGHTS [PRIORS]");
  std::vector<float> weights(sky_feature::kAreaScore + 1);
  const std::string bytes = read_file(arguments[2]);
  if (bytes.size() != sizeof(float) * weights.size())
    throw std::invalid_argument("the weights are of another classifier");
  std::memcpy(weights.data(), bytes.data(), bytes.size());
  InputOptions options;
  if (count > 3 && std::string_view(arguments[3]) == "none") {
    options.depth_source = DepthSource::kGround;
  } else if (count > 3) {
    options.depth_prior = arguments[3];
  }
  const Dataset dataset(arguments[1], options);
  for (const std::string& name : dataset.images()) {
    try {
      const Frame frame = load_frame(dataset.files(name), options);
      const Grid grid = working_grid(frame.image, frame.camera);
      const Measurements measured = measure(frame, frame.image, grid);
      const Plane ground =
          fit_road_plane(*measured.all().front(), grid.camera, {}).value_or(level_ground(grid.camera, 1, 0));
      SkyFeatures features = describe_sky(sky_rows_of(grid, ground), measured, ground, weights);
      // The first round's average is linear, so it can be taken of each feature instead.
      for (int i = 0; i < sky_feature::kAreaScore; ++i) {
        cv::Mat1f values = features.planes[i];
        average_over_areas(features, values);
        values.convertTo(features.planes[i], CV_8U);
      }
      cv::Mat1b stacked;
      cv::vconcat(std::vector<cv::Mat>(features.planes.begin(), features.planes.end()), stacked);
      write_image(fs::path(arguments[1]) / "features" / fs::path(name).filename(), stacked);
    } catch (const FileError& error) {
      std::cerr << error.what() << '\n';
    }
  }
  return 0;
} catch (const std::exception& error) {
  std::cerr << error.what() << '\n';
  return 2;
}

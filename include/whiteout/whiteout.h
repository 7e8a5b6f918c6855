// Whiteout's C++ interface. It needs C++17 and no other library's headers.
// Failures are thrown as std::runtime_error, with the command's messages.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <initializer_list>
#include <limits>
#include <map>
#include <memory>
#include <sstream>
#include <string>
#include <type_traits>
#include <vector>

namespace whiteout::api {

// An option's value, as its flag would take it.
struct Value {
  std::string text;

  Value(const char* words) : text(words) {}
  Value(std::string words) : text(std::move(words)) {}
  Value(bool is_on) : text(is_on ? "true" : "false") {}
  // NOLINTNEXTLINE(modernize-use-constraints): this header is C++17
  template <typename Number, std::enable_if_t<std::is_arithmetic_v<Number>, int> = 0>
  Value(Number number) {
    std::ostringstream stream;
    stream.imbue(std::locale::classic());
    stream.precision(std::numeric_limits<Number>::max_digits10);
    stream << +number;
    text = stream.str();
  }
  Value(std::initializer_list<double> numbers) {
    for (const double number : numbers) text += (text.empty() ? "" : ",") + Value(number).text;
  }
};

// The command's options by name, "config" among them: {{"fog-visibility", 80}, {"wind", {0, 3, 0}}}.
using Options = std::map<std::string, Value>;

// Grey, RGB or RGBA in sRGB, row after row with no padding.
struct Image {
  int width = 0;
  int height = 0;
  int channels = 3;
  int bytes_per_sample = 1;  // or 2, in the machine's byte order
  std::vector<std::uint8_t> bytes;
};

// One number a pixel, row after row.
struct Map {
  int width = 0;
  int height = 0;
  std::vector<float> values;
};

Image read_image(const std::filesystem::path& file);
void write_image(const std::filesystem::path& file, const Image& image);

// An image with its dense depth, ready for any number of weathers. Copies share it, and threads may too.
class Scene {
 public:
  // One image of a dataset, with the depth and calibration that lie beside it.
  static Scene open(const std::filesystem::path& image, const Options& options = {});
  // `depth` is planar, in metres unless "depth-format" says otherwise. Needs "intrinsics" or "fov".
  Scene(const Image& image, const Map& depth, const Options& options);

  [[nodiscard]] Image render(const Options& weather) const;
  // Also gives the layers that "emit" names.
  [[nodiscard]] Image render(const Options& weather, std::map<std::string, Map>& layers) const;

 private:
  struct State;
  explicit Scene(std::shared_ptr<const State> state) : state_(std::move(state)) {}
  std::shared_ptr<const State> state_;
};

// Counts of output images, and a message for each frame that failed.
struct Summary {
  std::size_t total = 0;
  std::size_t written = 0;
  std::size_t kept = 0;
  std::size_t failed = 0;
  std::vector<std::string> failures;
  std::vector<std::string> warnings;
};

// As the commands of these names.
Summary augment(const std::filesystem::path& input, const std::filesystem::path& output,
                const Options& options);
Summary sweep(const std::filesystem::path& input, const std::filesystem::path& output,
              const Options& options);

}  // namespace whiteout::api

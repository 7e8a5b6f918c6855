#include "io/depth/exr.h"

#include <ImfChannelList.h>
#include <ImfFrameBuffer.h>
#include <ImfHeader.h>
#include <ImfIO.h>
#include <ImfInputPart.h>
#include <ImfMultiPartInputFile.h>
#include <fmt/format.h>
#include <fmt/ranges.h>

#include <IexBaseExc.h>
#include <algorithm>
#include <map>
#include <opencv2/core.hpp>

#include "core/error.h"
#include "core/limits.h"
#include "core/names.h"
#include "io/text/text.h"

namespace whiteout {
namespace {

class ExrStream final : public Imf::IStream {
 public:
  explicit ExrStream(std::string_view bytes) : Imf::IStream(""), bytes_(bytes) {}

  bool read(char* to, int count) override {
    if (count < 0 || at_ > bytes_.size() || bytes_.size() - at_ < static_cast<std::size_t>(count))
      throw Iex::InputExc("It is cut short.");
    at_ += bytes_.copy(to, count, at_);
    return at_ < bytes_.size();
  }
  std::uint64_t tellg() override { return at_; }
  void seekg(std::uint64_t at) override { at_ = at; }

 private:
  std::string_view bytes_;
  std::uint64_t at_ = 0;
};

// Channels that belong together, without their alpha.
struct ExrLayer {
  int part = 0;
  std::vector<std::string> channels;
};

// Under their names in lower case. A channel that is itself named for depth is a layer.
std::map<std::string, ExrLayer> layers_of(const Imf::MultiPartInputFile& file) {
  std::map<std::string, ExrLayer> layers;
  for (int part = 0; part < file.parts(); ++part) {
    const Imf::Header& header = file.header(part);
    for (auto channel = header.channels().begin(); channel != header.channels().end(); ++channel) {
      const std::string name = lower_case(channel.name());
      const std::size_t leaf = name.rfind('.') + 1;
      if (name.substr(leaf) == "a") continue;
      const bool stands_alone = name.size() - leaf > 1 || name == "z";
      ExrLayer& layer = layers[(file.parts() > 1 ? lower_case(header.name()) + "." : "") +
                               (stands_alone ? name : name.substr(0, leaf))];
      if (layer.channels.empty()) layer.part = part;
      layer.channels.emplace_back(channel.name());
    }
  }
  return layers;
}

ExrLayer depth_layer(const std::map<std::string, ExrLayer>& layers) {
  // Blender has "Denoising Depth" beside "Depth".
  const auto rank = [](const auto& layer) {
    const std::vector<std::string_view> words = split(layer.first, ".");
    if (std::ranges::count(words, "depth") > 0) return 3;
    if (layer.first.find("depth") != std::string::npos || layer.first.find("disp") != std::string::npos)
      return 2;
    const bool is_z =
        layer.second.channels.size() == 1 && lower_case("." + layer.second.channels[0]).ends_with(".z");
    return is_z ? 1 : 0;
  };
  const auto best = std::ranges::max_element(layers, {}, rank);
  const auto is_as_good = [&](const auto& layer) { return rank(layer) == rank(*best); };
  if (std::ranges::count_if(layers, is_as_good) == 1 && best->second.channels.size() <= 4)
    return best->second;
  std::vector<std::string> names;
  for (const auto& [name, layer] : layers)
    names.insert(names.end(), layer.channels.begin(), layer.channels.end());
  throw DataError(
      fmt::format("has the channels {}, and not one alone is depth; save the depth alone, or as Z",
                  to_utf8(fmt::format("{:.200}", fmt::to_string(fmt::join(names, ", "))))));
}

cv::Rect rect_of(const Imath::Box2i& box) {
  check_image_size(std::int64_t{box.max.x} - box.min.x + 1, std::int64_t{box.max.y} - box.min.y + 1);
  return {cv::Point(box.min.x, box.min.y), cv::Point(box.max.x + 1, box.max.y + 1)};
}

}  // namespace

cv::Mat decode_exr(std::string_view bytes) try {
  // The library allocates by the header's sizes as it opens the file.
  [[maybe_unused]] static const bool is_limited = [] {
    Imf::Header::setMaxImageSize(kMaxImageSide, kMaxImageSide);
    Imf::Header::setMaxTileSize(8192, 8192);
    return true;
  }();
  ExrStream stream(bytes);
  Imf::MultiPartInputFile file(stream, 0);
  const ExrLayer layer = depth_layer(layers_of(file));
  const Imf::Header& header = file.header(layer.part);
  const cv::Rect data = rect_of(header.dataWindow());
  const cv::Rect display = rect_of(header.displayWindow());

  cv::Mat values(data.size(), CV_32FC(static_cast<int>(layer.channels.size())));
  Imf::FrameBuffer buffer;
  for (std::size_t i = 0; i < layer.channels.size(); ++i) {
    buffer.insert(layer.channels[i], Imf::Slice::Make(Imf::FLOAT, values.ptr<float>() + i,
                                                      header.dataWindow(), values.elemSize(), values.step));
  }
  Imf::InputPart part(file, layer.part);
  part.setFrameBuffer(buffer);
  part.readPixels(data.y, data.br().y - 1);
  if (data == display) return values;
  cv::Mat shown(display.size(), values.type(), cv::Scalar::all(NAN));
  if (const cv::Rect both = data & display; !both.empty())
    values(both - data.tl()).copyTo(shown(both - display.tl()));
  return shown;
} catch (const Iex::BaseExc& error) {
  throw DataError("cannot be read as OpenEXR: " + to_utf8(error.what()));
}

}  // namespace whiteout

#include "codecs/codecs.h"

namespace whiteout {

const Codecs* whiteout_codecs() {
  static constexpr Codecs kCodecs{cv::imdecode, cv::imencode};
  return &kCodecs;
}

}  // namespace whiteout

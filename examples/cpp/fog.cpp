#include <whiteout/whiteout.h>

// fog IMAGE OUT, for an image in a dataset.
int main(int argc, char** argv) {  // NOLINT(bugprone-exception-escape)
  if (argc != 3) return 2;
  namespace wo = whiteout::api;
  const auto scene = wo::Scene::open(argv[1]);
  wo::write_image(argv[2], scene.render({{"fog-visibility", 80}, {"snow-rate", 1.5}}));
}

"""A PyTorch dataset in which each sample gets new, repeatable weather in each epoch.

python train_loader.py KITTI/training
"""

import sys
from collections.abc import Iterator

import torch
from torch.utils.data import DataLoader, Dataset, Sampler

import whiteout


class WeatheredImages(Dataset[torch.Tensor]):
    def __init__(self, path: str, seed: int = 0) -> None:
        self.frames = whiteout.open_dataset(path, threads=1)
        self.seed = seed

    def __len__(self) -> int:
        return len(self.frames)

    def __getitem__(self, key: tuple[int, int]) -> torch.Tensor:
        epoch, index = key
        scene = self.frames[index].scene()
        seed = whiteout.seed_for(self.seed, epoch, index)
        image = scene.render(fog_visibility=(50, 500), snow_rate=(0, 3), seed=seed, threads=1)
        channels_first: torch.Tensor = torch.from_numpy(image).permute(2, 0, 1)
        return channels_first


class EpochSampler(Sampler[tuple[int, int]]):
    """Sends the epoch with each index, as persistent workers would never see a change to the dataset."""

    def __init__(self, length: int, seed: int = 0) -> None:
        self.length, self.seed, self.epoch = length, seed, 0

    def __len__(self) -> int:
        return self.length

    def __iter__(self) -> Iterator[tuple[int, int]]:
        generator = torch.Generator().manual_seed(whiteout.seed_for(self.seed, self.epoch))
        return ((self.epoch, index) for index in torch.randperm(self.length, generator=generator).tolist())


def main(path: str) -> None:
    images = WeatheredImages(path)
    sampler = EpochSampler(len(images))
    # KITTI's images differ in size by a few pixels; crop them to make larger batches.
    loader = DataLoader(images, batch_size=1, sampler=sampler, num_workers=2, persistent_workers=True)
    for epoch in range(2):
        sampler.epoch = epoch
        for batch in loader:
            print(epoch, tuple(batch.shape), f"{batch.float().mean():.1f}")


if __name__ == "__main__":
    main(sys.argv[1])

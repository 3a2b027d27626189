resolver:
  compiler: ghc-9.6.4
flags:
  kit: {fast: false}
packages:
- hackage: text-2.0.2@sha256:00,5
  pantry-tree:
    size: 2
- 'base-4.18'

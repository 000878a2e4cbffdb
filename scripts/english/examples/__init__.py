"""What the networks hear: the mix of clips, the hard cases, and the noise behind them."""

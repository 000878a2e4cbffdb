"""The one trainer of networks. torch is imported only once training begins."""

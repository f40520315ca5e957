"""Speed and memory: ./run benchmark"""

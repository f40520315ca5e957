# The part of table 5 that CI runs: ./run studies --configfile this-file
output_dir: experiments/studies_small
published: {each_file: false, answers: false, draws: 1, shuffles: 0}

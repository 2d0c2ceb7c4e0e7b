"""From blocks of FASTA, FASTQ, flat files and 2bit to chunks of records."""

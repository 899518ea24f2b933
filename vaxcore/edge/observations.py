from vaxcore.data import data_file, observed, why_no_data

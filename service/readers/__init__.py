"""Users' files as columns of samples: COMTRADE, CSV and XLSX."""

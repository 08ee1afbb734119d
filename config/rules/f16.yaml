# The paper's second experiment. examples/f16_live.py flies the aircraft.
lookahead: 1.6667   # 50 samples at 30 Hz
predictor: taylor
degree: 3
signals:
  alt: /f16/position.point.z   # ft
rules:
  altitude: 1000 < alt < 45000

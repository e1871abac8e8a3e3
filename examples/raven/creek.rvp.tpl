:RainSnowTransition 0.5 2.0

:SoilClasses
  :Attributes
  :Units
  TOP
  QUICK
  SLOW
:EndSoilClasses

:SoilProfiles
  COLUMN, 3, TOP, {depth}, QUICK, 100, SLOW, 100
:EndSoilProfiles

:SoilParameterList
  :Parameters  POROSITY  FIELD_CAPACITY  SAT_WILT  HBV_BETA  MAX_PERC_RATE  BASEFLOW_COEFF
  :Units       none      none            none      none      mm/d           1/d
  [DEFAULT]    0.4       0.7             0         {beta}    0              0
  QUICK        _DEFAULT  _DEFAULT        _DEFAULT  _DEFAULT  {percolation}  {k_quick}
  SLOW         _DEFAULT  _DEFAULT        _DEFAULT  _DEFAULT  0              {k_slow}
:EndSoilParameterList

:VegetationClasses
  :Attributes  MAX_HT  MAX_LAI  MAX_LEAF_COND
  :Units       m       none     mm_per_s
  GRASS        0       0        0
:EndVegetationClasses

:LandUseClasses
  :Attributes  IMPERM  FOREST_COV
  :Units       frac    frac
  MEADOW       0       0
:EndLandUseClasses

:LandUseParameterList
  :Parameters  MELT_FACTOR
  :Units       mm/d/C
  [DEFAULT]    {melt}
:EndLandUseParameterList

package ecat

var ErrNotEtherCAT = errNotEtherCAT

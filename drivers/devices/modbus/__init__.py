"""Waveshare Modbus RTU relay boards as a valve controller."""

from drivers.devices.modbus.driver import ModbusValveDriver
from drivers.devices.modbus.emulator import ModbusValveEmulator
from drivers.devices.modbus.settings import ModbusValveSettings
from drivers.models import Model

MODEL = Model(ModbusValveSettings, ModbusValveDriver, ModbusValveEmulator)

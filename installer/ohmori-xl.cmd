@"%~dp0runtime\python.exe" -I -m ohmori_xl %*

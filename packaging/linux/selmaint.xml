<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-selmaint">
    <comment>SelMaint project</comment>
    <sub-class-of type="application/json"/>
    <icon name="selmaint"/>
    <glob pattern="*.selmaint"/>
  </mime-type>
</mime-info>

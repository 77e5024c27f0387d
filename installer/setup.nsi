; The Windows installer. build.py gathers the files, and defines VERSION, KILOBYTES, ROOT, SCRATCH and OUTPUT.

Target amd64-unicode
RequestExecutionLevel user
ManifestDPIAware true
SetCompressor zlib ; LZMA takes minutes

!include LogicLib.nsh
!include MUI2.nsh
!include "${SCRATCH}/examples.nsh"

!define NAME "Ohmori XL"
!define MENU "$SMPROGRAMS\${NAME}"
!define UNINSTALLER "$INSTDIR\Uninstall ${NAME}.exe"
!define IN_SETTINGS "Software\Microsoft\Windows\CurrentVersion\Uninstall\ohmori-xl"
!define PAGE_ARGUMENTS "-I -m ohmori_xl app --stop-when-closed" ; -I ignores the settings of any other Python

Name "${NAME}"
OutFile "${OUTPUT}"
BrandingText "${NAME} ${VERSION}"
InstallDir "$LOCALAPPDATA\Programs\${NAME}"
InstallDirRegKey HKCU "${IN_SETTINGS}" InstallLocation

!define MUI_ICON icon.ico
!define MUI_UNICON icon.ico
!define MUI_WELCOMEPAGE_TEXT "This installs ${NAME} ${VERSION} for you alone. It needs no administrator and no \
    network.$\n$\nIt replaces any earlier version. Your own files are left as they are."
!define MUI_FINISHPAGE_TEXT "To start, double-click ${NAME} on the desktop. It opens in your browser.$\n$\nThe \
    samples and templates are in the Start menu, under ${NAME}."
!define MUI_FINISHPAGE_RUN
!define MUI_FINISHPAGE_RUN_TEXT "Open ${NAME} now"
!define MUI_FINISHPAGE_RUN_FUNCTION OpenThePage
!insertmacro MUI_PAGE_WELCOME
!insertmacro MUI_PAGE_INSTFILES
!insertmacro MUI_PAGE_FINISH
!insertmacro MUI_UNPAGE_CONFIRM
!insertmacro MUI_UNPAGE_INSTFILES
!insertmacro MUI_LANGUAGE English

!macro Refuse REASON
    MessageBox MB_ICONSTOP "${REASON}" /SD IDOK
    SetErrorLevel 2
    Quit
!macroend

; Windows lets nobody write to a program that is running.
!macro WaitUntilClosed PROGRAM
    ${DoWhile} ${FileExists} "$INSTDIR\runtime\${PROGRAM}"
        ClearErrors
        FileOpen $0 "$INSTDIR\runtime\${PROGRAM}" a
        ${IfNot} ${Errors}
            FileClose $0
            ${Break}
        ${EndIf}
        MessageBox MB_RETRYCANCEL|MB_ICONEXCLAMATION "${NAME} is running. Close its page, wait ten seconds, and \
            click Retry.$\n$\nIf that does not help, sign out of Windows and in again." /SD IDCANCEL IDRETRY +3
        SetErrorLevel 2
        Quit
    ${Loop}
!macroend

; Read-only, so that Excel saves the user's edits under another name, which no upgrade touches.
!macro InstallExample FOLDER FILE
    SetOutPath "$INSTDIR\${FOLDER}"
    File "${ROOT}/${FOLDER}/${FILE}"
    SetFileAttributes "$OUTDIR\${FILE}" READONLY
!macroend

!macro RemoveExample FOLDER FILE
    Delete "$INSTDIR\${FOLDER}\${FILE}"
    RMDir "$INSTDIR\${FOLDER}" ; only once it is empty
!macroend

Section "Remove an earlier version"
    !insertmacro WaitUntilClosed pythonw.exe
    !insertmacro WaitUntilClosed python.exe
    ${If} ${FileExists} "${UNINSTALLER}"
        DetailPrint "Removing the earlier version"
        ExecWait '"${UNINSTALLER}" /S _?=$INSTDIR'
    ${EndIf}
    ; The uninstaller deletes these two folders whole, so they must hold nothing of anyone else's.
    ${If} ${FileExists} "$INSTDIR\runtime\*.*"
    ${OrIf} ${FileExists} "$INSTDIR\licences\*.*"
        !insertmacro Refuse "A folder called runtime or licences is in the way, in $INSTDIR. Move it, and try again."
    ${EndIf}
SectionEnd

Section "Files"
    SetOutPath "$INSTDIR"
    WriteUninstaller "${UNINSTALLER}" ; first, so that it can clear away an installation that was cut short
    File icon.ico
    File ohmori-xl.cmd
    File /r "${SCRATCH}/stage/*"
    !insertmacro ForEachExample InstallExample
SectionEnd

Section "Shortcuts"
    ; Wine keeps a shortcut's target in the system's code page, where Japanese may become ???. A short name is ASCII.
    GetFullPathName /SHORT $0 "$INSTDIR"
    CreateDirectory "${MENU}"
    SetOutPath "$INSTDIR" ; where they start
    CreateShortcut "$DESKTOP\${NAME}.lnk" "$0\runtime\pythonw.exe" "${PAGE_ARGUMENTS}" "$0\icon.ico"
    CreateShortcut "${MENU}\${NAME}.lnk" "$0\runtime\pythonw.exe" "${PAGE_ARGUMENTS}" "$0\icon.ico"
    CreateShortcut "${MENU}\${NAME} samples.lnk" "$0\samples"
    CreateShortcut "${MENU}\${NAME} templates.lnk" "$0\templates"
    SetOutPath "$DOCUMENTS"
    CreateShortcut "${MENU}\${NAME} Command Prompt.lnk" "$SYSDIR\cmd.exe" '/k set "PATH=$INSTDIR;%PATH%"'
SectionEnd

Section "Entry in Settings"
    WriteRegStr HKCU "${IN_SETTINGS}" DisplayName "${NAME}"
    WriteRegStr HKCU "${IN_SETTINGS}" DisplayVersion "${VERSION}"
    WriteRegStr HKCU "${IN_SETTINGS}" DisplayIcon "$INSTDIR\icon.ico"
    WriteRegStr HKCU "${IN_SETTINGS}" InstallLocation "$INSTDIR"
    WriteRegStr HKCU "${IN_SETTINGS}" UninstallString '"${UNINSTALLER}"'
    WriteRegStr HKCU "${IN_SETTINGS}" QuietUninstallString '"${UNINSTALLER}" /S'
    WriteRegDWORD HKCU "${IN_SETTINGS}" EstimatedSize ${KILOBYTES}
    WriteRegDWORD HKCU "${IN_SETTINGS}" NoModify 1
    WriteRegDWORD HKCU "${IN_SETTINGS}" NoRepair 1
SectionEnd

Function OpenThePage
    Exec '"$INSTDIR\runtime\pythonw.exe" ${PAGE_ARGUMENTS}'
FunctionEnd

Section "Uninstall"
    !insertmacro WaitUntilClosed pythonw.exe
    !insertmacro WaitUntilClosed python.exe
    Delete "$DESKTOP\${NAME}.lnk"
    Delete "${MENU}\${NAME}*.lnk"
    RMDir "${MENU}"
    !insertmacro ForEachExample RemoveExample
    RMDir /r "$INSTDIR\runtime"
    RMDir /r "$INSTDIR\licences"
    Delete "$INSTDIR\icon.ico"
    Delete "$INSTDIR\ohmori-xl.cmd"
    Delete "${UNINSTALLER}"
    RMDir "$INSTDIR"
    DeleteRegKey HKCU "${IN_SETTINGS}"
SectionEnd

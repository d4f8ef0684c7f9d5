' What the add-in asks of Windows. VBA's own ways to read a variable or a file go through the
' ANSI code page, which cannot spell every user's folder.
Option Explicit
Option Private Module

Private Declare PtrSafe Function GetEnvironmentVariableW Lib "kernel32" (ByVal variable As LongPtr, ByVal buffer As LongPtr, ByVal size As Long) As Long
Private Declare PtrSafe Function GetCurrentDirectoryW Lib "kernel32" (ByVal size As Long, ByVal buffer As LongPtr) As Long
Private Declare PtrSafe Function SetCurrentDirectoryW Lib "kernel32" (ByVal folder As LongPtr) As Long
Private Declare PtrSafe Function LoadLibraryW Lib "kernel32" (ByVal fileName As LongPtr) As LongPtr
Private Declare PtrSafe Function GetActiveWindow Lib "user32" () As LongPtr
Private Declare PtrSafe Function GetClassNameW Lib "user32" (ByVal window As LongPtr, ByVal buffer As LongPtr, ByVal size As Long) As Long
Private Const LONGEST As Long = 32767

Public Function XlflowVariable(ByVal variable As String) As String
    Dim buffer As String, length As Long
    buffer = Space$(LONGEST)
    length = GetEnvironmentVariableW(StrPtr(variable), StrPtr(buffer), LONGEST)
    XlflowVariable = Left$(buffer, length)
End Function

' Makes a folder the current one, and returns the one before.
Public Function XlflowEnter(ByVal folder As String) As String
    Dim buffer As String, length As Long
    buffer = Space$(LONGEST)
    length = GetCurrentDirectoryW(LONGEST, StrPtr(buffer))
    If SetCurrentDirectoryW(StrPtr(folder)) = 0 Then Err.Raise 1000, , "Cannot find " & folder
    XlflowEnter = Left$(buffer, length)
End Function

Public Sub XlflowLoad(ByVal library As String)
    If LoadLibraryW(StrPtr(library)) = 0 Then Err.Raise 1000, , "Cannot load " & library
End Sub

Public Function XlflowFiles() As Object
    Set XlflowFiles = CreateObject("Scripting.FileSystemObject")
End Function

' Returns "" for a file that is missing or empty.
Public Function XlflowRead(ByVal path As String) As String
    Dim stream As Object
    On Error Resume Next
    Set stream = XlflowFiles().OpenTextFile(path, 1)
    XlflowRead = stream.ReadAll
    stream.Close
End Function

' Microsoft documents the wizard's window class, but the Replace dialog has it too.
' Only the wizard also greys the toolbar out, which is the sign that xlwings goes by.
Public Function XlflowInWizard() As Boolean
    Dim buffer As String, length As Long
    On Error GoTo unknown
    buffer = Space$(64)
    length = GetClassNameW(GetActiveWindow(), StrPtr(buffer), 64)
    If LCase$(Left$(buffer, length)) Like "bosa_sdm_xl*" Then
        XlflowInWizard = Not Application.CommandBars("Standard").Controls(1).Enabled
    End If
unknown:
End Function

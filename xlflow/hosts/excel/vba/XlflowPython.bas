' Starts Python through xlwings' DLL. Nothing here comes from a workbook or its folder.
Option Explicit
Option Private Module

#If Win64 Then
Private Const DLL_NAME As String = "xlwings64-{xlwings}.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings64-{xlwings}.dll" (ByRef result As Variant, ByVal launch As String, ByVal mode As Long) As Long
#Else
Private Const DLL_NAME As String = "xlwings32-{xlwings}.dll"
Private Declare PtrSafe Function XLPyDLLActivateAuto Lib "xlwings32-{xlwings}.dll" (ByRef result As Variant, ByVal launch As String, ByVal mode As Long) As Long
#End If
Private launch As String
Private launches As Long

' The installer writes the environment's folder into this file, with <0141> for a letter that ANSI lacks.
Public Function XlflowEnvironment() As String
    Dim setting As String, folder As String, at As Long
    setting = XlflowVariable("APPDATA") & "\xlflow\environment.txt"
    folder = Replace(XlflowRead(setting), vbCrLf, "")
    If folder = "" Then Err.Raise 1000, , "Cannot read " & setting
    Do
        at = InStr(folder, "<")
        If at = 0 Then Exit Do
        folder = Left$(folder, at - 1) & ChrW(CLng("&H" & Mid$(folder, at + 1, 4))) & Mid$(folder, at + 6)
    Loop
    XlflowEnvironment = folder
End Function

' Ends the last server, if any, and starts one. A new command gets a new class id, and so cannot find a dead
' server. The DLL takes it as ANSI text, so it names no folder, and runs inside the environment's.
Public Function XLPy() As Object
    Dim folder As String, before As String, result As Variant, failed As Boolean
    folder = XlflowEnvironment()
    XlflowLoad folder & "\" & DLL_NAME
    before = XlflowEnter(folder)
    On Error Resume Next
    If launches > 0 Then XLPyDLLActivateAuto result, launch, -1
    Err.Clear
    launches = launches + 1
    launch = "{command} " & launches
    failed = XLPyDLLActivateAuto(result, launch, 1) <> 0
    If Err.Number <> 0 Then failed = True: result = Err.Description
    XlflowEnter before
    On Error GoTo 0
    If failed Then Err.Raise 1000, , CStr(result)
    Set XLPy = result
End Function

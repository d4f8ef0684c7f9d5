' Two macros for the user.
Option Explicit

Public Sub XlflowReenterFormulas()
    If Not ActiveWorkbook Is Nothing Then XlflowMend ActiveWorkbook
End Sub

' Calls Python afresh, and names whatever stands in the way. Settings are only read.
Public Sub XlflowCheck()
    Dim result As Variant, findings As String
    XlflowForgetFailure
    If XlflowAsk("p_2", Array(0.5, 2#), result) Then
        MsgBox "xlflow reaches Python in " & XlflowEnvironment() & BlockedFiles(), vbInformation, "xlflow"
        Exit Sub
    End If
    findings = XlflowPolicies() & BlockedFiles()
    If findings = "" Then findings = vbLf & vbLf & "Run xlflow doctor."
    MsgBox "xlflow cannot reach Python: " & Left$(XlflowLastFailure, 200) & findings, vbExclamation, "xlflow"
End Sub

Private Function BlockedFiles() As String
    Dim found As String, shown As Object
    On Error Resume Next
    found = Blocked(ThisWorkbook.FullName)
    found = found & Blocked(ActiveWorkbook.FullName)
    For Each shown In Application.ProtectedViewWindows
        found = found & Blocked(shown.SourcePath & "\" & shown.SourceName)
    Next shown
    BlockedFiles = found
End Function

Private Function Blocked(ByVal path As String) As String
    If XlflowRead(path & ":Zone.Identifier") Like "{downloaded}" Then
        Blocked = vbLf & vbLf & path & " is blocked as downloaded. {unblock}"
    End If
End Function

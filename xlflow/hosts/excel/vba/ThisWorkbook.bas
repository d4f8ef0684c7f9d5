' Hands each workbook that opens to XlflowMend.
Option Explicit

Private WithEvents App As Application
Private waiting As String

Private Sub Workbook_Open()
    Dim book As Workbook
    Set App = Application
    For Each book In Application.Workbooks
        XlflowMend book
    Next book
End Sub

' While a workbook leaves Protected View, calls into Excel can fail until it is activated.
Private Sub App_WorkbookOpen(ByVal Wb As Workbook)
    If IsLeavingProtectedView(Wb) Then waiting = Wb.Name Else XlflowMend Wb
End Sub

Private Sub App_WorkbookActivate(ByVal Wb As Workbook)
    If Wb.Name <> waiting Then Exit Sub
    waiting = ""
    XlflowMend Wb
End Sub

Private Function IsLeavingProtectedView(ByVal book As Workbook) As Boolean
    Dim shown As Object
    For Each shown In Application.ProtectedViewWindows
        If shown.SourceName = book.Name Then IsLeavingProtectedView = True
    Next shown
End Function

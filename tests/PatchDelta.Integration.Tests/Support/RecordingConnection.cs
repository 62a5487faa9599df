using System.Data;
using System.Data.Common;
using Microsoft.Data.SqlClient;

namespace PatchDelta.Tests;

/// <summary>Takes commands with SqlClient's own parameters, keeps them, and answers as the test says. It reaches no server.</summary>
internal sealed class RecordingConnection(Func<string, DataTable[]> answer) : DbConnection
{
    public List<SqlCommand> Commands { get; } = [];

    public override string ConnectionString { get; set; } = "";

    public override string Database => "";

    public override string DataSource => "";

    public override string ServerVersion => "";

    public override ConnectionState State => ConnectionState.Open;

    public override void ChangeDatabase(string databaseName) => throw new NotSupportedException();

    public override void Close() => throw new NotSupportedException();

    public override void Open() => throw new NotSupportedException();

    protected override DbTransaction BeginDbTransaction(IsolationLevel isolationLevel) =>
        new NoTransaction(this, isolationLevel);

    protected override DbCommand CreateDbCommand() => new Command(this, answer);

    private sealed class NoTransaction(DbConnection connection, IsolationLevel level) : DbTransaction
    {
        public override IsolationLevel IsolationLevel => level;

        protected override DbConnection DbConnection => connection;

        public override void Commit() { }

        public override void Rollback() { }
    }

    private sealed class Command(RecordingConnection owner, Func<string, DataTable[]> answer) : DbCommand
    {
        private readonly SqlCommand _inner = new();

        public override string CommandText
        {
            get => _inner.CommandText;
            set => _inner.CommandText = value;
        }

        public override int CommandTimeout { get; set; }

        public override CommandType CommandType { get; set; }

        public override bool DesignTimeVisible { get; set; }

        public override UpdateRowSource UpdatedRowSource { get; set; }

        protected override DbConnection DbConnection { get; set; }

        protected override DbTransaction DbTransaction { get; set; }

        protected override DbParameterCollection DbParameterCollection => _inner.Parameters;

        public override void Cancel() => throw new NotSupportedException();

        public override object ExecuteScalar()
        {
            owner.Commands.Add(_inner.Clone());
            return answer(CommandText)[0].Rows[0][0];
        }

        public override void Prepare() => throw new NotSupportedException();

        public override int ExecuteNonQuery()
        {
            owner.Commands.Add(_inner.Clone());
            return 1;
        }

        protected override DbParameter CreateDbParameter() => _inner.CreateParameter();

        protected override DbDataReader ExecuteDbDataReader(CommandBehavior behavior)
        {
            owner.Commands.Add(_inner.Clone());
            return new DataTableReader(answer(CommandText));
        }

        protected override void Dispose(bool disposing)
        {
            _inner.Dispose();
            base.Dispose(disposing);
        }
    }
}
